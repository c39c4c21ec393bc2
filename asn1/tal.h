/* Trust anchor locators (RFC 8630 section 2.2). */
#pragma once

#include "asn1/x509.h"

struct tal {
	struct strings uris;
	struct buffer key; /* a SubjectPublicKeyInfo */
};

/* Takes text that has been through text_decode(). The fault names the line. */
bool tal_decode(struct slice text, struct tal *tal, struct fault *fault);
void tal_free(struct tal *tal);
