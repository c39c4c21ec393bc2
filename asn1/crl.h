/* Certificate revocation lists (RFC 6487 section 5, RFC 9829). */
#pragma once

#include "asn1/x509.h"

struct crl {
	struct signed_part signed_part;
	struct name issuer;
	timestamp this_update, next_update;
	struct slice aki, number;
	struct {
		struct slice *items;
		size_t count;
	} revoked; /* serial numbers, sorted */
};

void crl_decode(struct der *der, struct crl *crl);
bool crl_revokes(const struct crl *crl, struct slice serial);
