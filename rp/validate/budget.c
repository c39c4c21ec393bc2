#include "rp/validate/budget.h"

#include <inttypes.h>

#include "rp/base/limits.h"

static const struct {
	uint64_t whole, floor;
	const char *what;
} allowances[EXPENSES] = {
    {LIMIT_CAS, LIMIT_CAS_FLOOR, "CAs"},
    {LIMIT_REPOSITORIES, LIMIT_REPOSITORIES_FLOOR, "repositories"},
    {LIMIT_ITEMS, LIMIT_ITEMS_FLOOR, "files and payloads"},
};

bool budget_spend(struct budget *budget, enum expense expense, uint64_t amount, struct fault *fault)
{
	for (; budget; budget = budget->parent) {
		const uint64_t allowed = LARGER(allowances[expense].whole >> budget->depth, allowances[expense].floor);
		if (atomic_fetch_add_explicit(&budget->spent[expense], amount, memory_order_relaxed) + amount > allowed)
			return fault_raise(fault, FAULT_LIMIT, "the CA at depth %u has more than %" PRIu64 " %s under it",
			                   budget->depth, allowed, allowances[expense].what);
	}
	return true;
}
