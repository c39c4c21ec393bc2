#include "rp/validate/schedule.h"
#include "tests/unit/unit.h"

static void dead_repositories_are_asked_less_and_less(void **state)
{
	(void)state;
	const timestamp pauses[] = {60, 60, 60, 240, 480, 960, 1920, 3600, 3600};
	for (uint32_t failures = 0; failures < COUNT_OF(pauses); failures++) {
		assert_false(schedule_is_due(1000, failures, 0, 1000 + pauses[failures] - 1));
		assert_true(schedule_is_due(1000, failures, 0, 1000 + pauses[failures]));
	}
	assert_true(schedule_is_due(1000, UINT32_MAX, 0, 1000 + HOUR));
}

static void slow_repositories_sit_out_some_cycles(void **state)
{
	(void)state;
	assert_false(schedule_is_due(1000, 0, 100, 1799));
	assert_true(schedule_is_due(1000, 0, 100, 1800));
}

static void a_clock_set_back_does_not_stop_fetching(void **state)
{
	(void)state;
	assert_true(schedule_is_due(1000, 5, 0, 999));
}

int main(void)
{
	const struct CMUnitTest tests[] = {cmocka_unit_test(dead_repositories_are_asked_less_and_less),
	                                   cmocka_unit_test(slow_repositories_sit_out_some_cycles),
	                                   cmocka_unit_test(a_clock_set_back_does_not_stop_fetching)};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
