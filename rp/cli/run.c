#include "rp/cli/commands.h"
#include "rp/cli/planning.h"
#include "rp/run/cycle.h"

#include <unistd.h>

enum status command_run(const struct invocation *invocation, const struct options *options)
{
	(void)invocation;
	struct plan plan;
	struct cache cache = {.lock = -1};
	struct error error;
	enum status status = STATUS_FINE;
	if (!plan_make(options, &plan, &error) || !cache_locate(&cache, options->cache, &error)) {
		status = command_fail(STATUS_USAGE, &error);
	} else if (!cache_acquire(&cache, &error)) {
		status = command_fail(STATUS_FAILED, &error);
	} else {
		plan.validation.show_progress = isatty(STDERR_FILENO);
		plan.summary |= plan.validation.show_progress;
		status = cycle_run(&plan, &cache, (struct cycle_request){.accept_drop = options->accept_drop, .progress = -1});
	}
	cache_close(&cache);
	plan_free(&plan);
	return status;
}
