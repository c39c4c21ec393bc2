#include "rp/path/neighbours.h"

void neighbours_free(struct neighbours *neighbours)
{
	FOR_EACH (neighbour, neighbours) {
		free(neighbour->name);
		VECTOR_FREE(&neighbour->addresses);
		VECTOR_FREE(&neighbour->exceptions);
	}
	VECTOR_FREE(&neighbours->originated);
	MAP_FREE(neighbours);
}

enum role neighbour_role(const struct neighbour *neighbour, const struct prefix *prefix)
{
	FOR_EACH (exception, &neighbour->exceptions)
		if (prefix_covers(&exception->prefix, prefix))
			return exception->role;
	return neighbour->role;
}

bool neighbour_is_ever(const struct neighbour *neighbour, enum role role)
{
	FOR_EACH (exception, &neighbour->exceptions)
		if (exception->role == role)
			return true;
	return neighbour->role == role;
}

enum role role_infer(const struct attestations *attestations, uint32_t local, uint32_t neighbour, bool egress)
{
	const enum hop ours = hop_check(attestations, local, neighbour), theirs = hop_check(attestations, neighbour, local);
	if (!local || (ours == HOP_PROVIDER && theirs == HOP_PROVIDER))
		return ROLE_COMPLEX;
	if (ours == HOP_PROVIDER || theirs == HOP_PROVIDER)
		return ours == HOP_PROVIDER ? ROLE_PROVIDER : ROLE_CUSTOMER;
	return (egress ? theirs : ours) == HOP_NOT_PROVIDER ? ROLE_PEER : ROLE_COMPLEX;
}
