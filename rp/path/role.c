#include "rp/path/role.h"

#include "rp/base/text.h"

const char *const role_names[ROLES + 1] = {"customer", "peer", "provider", "rs", "rs-client", "complex", NULL};

bool role_parse(struct slice text, enum role *role, struct error *error)
{
	size_t chosen = 0;
	if (!text_choose(text, role_names, &chosen, error))
		return false;
	*role = (enum role)chosen;
	return true;
}
