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

enum { MODEST_SHARE = 32 };

bool budget_spend(struct budget *budget, enum expense expense, uint64_t amount, struct fault *fault)
{
	for (uint64_t child_total = UINT64_MAX; budget; budget = budget->parent) {
		const uint64_t allowed = LARGER(allowances[expense].whole >> budget->depth, allowances[expense].floor);
		const uint64_t total =
		    atomic_fetch_add_explicit(&budget->spent[expense], amount, memory_order_relaxed) + amount;
		if (total > (child_total <= allowed / MODEST_SHARE ? 2 * allowed : allowed)) {
			/* It stays exhausted, but what is refused must not eat the reserve. */
			atomic_fetch_sub_explicit(&budget->spent[expense], SMALLER(amount, total - allowed - 1),
			                          memory_order_relaxed);
			return fault_raise(fault, FAULT_LIMIT, "the CA at depth %u has more than %" PRIu64 " %s under it",
			                   budget->depth, allowed, allowances[expense].what);
		}
		child_total = total;
	}
	return true;
}
