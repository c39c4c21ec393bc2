/* The parts that certificates, CRLs and signed objects share: algorithms, names, keys and extensions. */
#pragma once

#include "asn1/der.h"
#include "rp/base/crypto.h"

struct name {
	struct slice common, serial;
};

struct signed_part {
	struct slice bytes, signature;
};

struct public_key {
	struct slice info;    /* the whole SubjectPublicKeyInfo */
	struct slice bits;    /* what the key identifier is made from */
	struct slice modulus; /* empty for a router's key */
};

struct extension {
	struct slice oid;
	bool critical;
	struct der value;
};

void x509_digest_algorithm(struct der *der);
void x509_signature_algorithm(struct der *der);
/* A SignerInfo may name RSA alone too (RFC 7935 section 2). */
void x509_signer_algorithm(struct der *der);

/* Reads the wrapping of a certificate or CRL and returns a cursor over the signed fields. */
struct der x509_enter_signed(struct der *der, struct signed_part *part);
bool x509_verify(const struct signed_part *part, struct verifier *issuer);

/* A UTF8String is reported in `utf8`, because only router certificates may have one. */
struct name x509_name(struct der *der, bool *utf8);
bool name_equal(struct name a, struct name b);

/* RSA-2048, or a router's P-256. */
struct public_key x509_public_key(struct der *der);
struct public_key x509_rsa_key(struct der *der);

struct extension x509_extension(struct der *list);
struct slice x509_authority_key(struct der *value);
