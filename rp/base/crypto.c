#include "rp/base/crypto.h"

#include <openssl/core_names.h>
#include <openssl/ec.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/rand.h>
#include <openssl/rsa.h>
#include <pthread.h>

#include "rp/base/log.h"

/* Looking an algorithm up or making a context costs more than hashing an object, so both are kept. */
static EVP_MD *sha256, *sha1;
static pthread_key_t contexts_key;
static pthread_once_t prepared = PTHREAD_ONCE_INIT;

struct contexts {
	EVP_MD_CTX *sha256, *sha1;
	EVP_PKEY_CTX *key_maker;
};

/* A failure of the library must not pass for a bad object: that would empty the table. */
static void require(bool succeeded)
{
	if (succeeded)
		return;
	const char *reason = ERR_reason_error_string(ERR_get_error());
	log_fatal("OpenSSL failed: %s", reason ? reason : "out of memory");
}

static void free_contexts(void *pointer)
{
	struct contexts *contexts = pointer;
	EVP_MD_CTX_free(contexts->sha256);
	EVP_MD_CTX_free(contexts->sha1);
	EVP_PKEY_CTX_free(contexts->key_maker);
	free(contexts);
}

static void prepare(void)
{
	sha256 = EVP_MD_fetch(NULL, "SHA2-256", NULL);
	sha1 = EVP_MD_fetch(NULL, "SHA1", NULL);
	require(sha256 && sha1 && pthread_key_create(&contexts_key, free_contexts) == 0);
}

static struct contexts *thread_contexts(void)
{
	pthread_once(&prepared, prepare);
	struct contexts *contexts = pthread_getspecific(contexts_key);
	if (!contexts) {
		contexts = xcalloc(1, sizeof *contexts);
		contexts->sha256 = allocated(EVP_MD_CTX_new());
		contexts->sha1 = allocated(EVP_MD_CTX_new());
		require(pthread_setspecific(contexts_key, contexts) == 0);
	}
	return contexts;
}

static void hash_once(EVP_MD_CTX *context, const EVP_MD *algorithm, struct slice bytes, uint8_t *result)
{
	require(EVP_DigestInit_ex2(context, algorithm, NULL) && EVP_DigestUpdate(context, bytes.data, bytes.size) &&
	        EVP_DigestFinal_ex(context, result, NULL));
}

struct digest digest_of(struct slice bytes)
{
	struct digest digest = {0};
	const struct contexts *contexts = thread_contexts();
	hash_once(contexts->sha256, sha256, bytes, digest.bytes);
	return digest;
}

void key_identifier(struct slice key_bits, uint8_t identifier[KEY_ID_BYTES])
{
	const struct contexts *contexts = thread_contexts();
	hash_once(contexts->sha1, sha1, key_bits, identifier);
}

void hasher_add(struct hasher *hasher, struct slice bytes)
{
	if (!hasher->context) {
		pthread_once(&prepared, prepare);
		hasher->context = allocated(EVP_MD_CTX_new());
		require(EVP_DigestInit_ex2(hasher->context, sha256, NULL));
	}
	require(EVP_DigestUpdate(hasher->context, bytes.data, bytes.size));
}

void hasher_add_field(struct hasher *hasher, struct slice field)
{
	const uint8_t size[] = {(uint8_t)(field.size >> 24), (uint8_t)(field.size >> 16), (uint8_t)(field.size >> 8),
	                        (uint8_t)field.size};
	hasher_add(hasher, SLICE_OF_ARRAY(size));
	hasher_add(hasher, field);
}

struct digest hasher_finish(struct hasher *hasher)
{
	struct digest digest = {0};
	hasher_add(hasher, SLICE(""));
	require(EVP_DigestFinal_ex(hasher->context, digest.bytes, NULL));
	EVP_MD_CTX_free(hasher->context);
	hasher->context = NULL;
	return digest;
}

static EVP_PKEY *make_rsa_key(struct slice modulus)
{
	struct contexts *contexts = thread_contexts();
	if (!contexts->key_maker) {
		contexts->key_maker = EVP_PKEY_CTX_new_from_name(NULL, "RSA", NULL);
		require(contexts->key_maker && EVP_PKEY_fromdata_init(contexts->key_maker) > 0);
	}
	/* OSSL_PARAM wants big numbers in the machine's byte order. */
	uint8_t native[RSA_BYTES];
	require(modulus.size == RSA_BYTES);
	for (size_t i = 0; i < RSA_BYTES; i++)
		native[i] = modulus.data[__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? RSA_BYTES - 1 - i : i];
	uint32_t exponent = RSA_F4;
	OSSL_PARAM parameters[] = {OSSL_PARAM_BN(OSSL_PKEY_PARAM_RSA_N, native, sizeof native),
	                           OSSL_PARAM_BN(OSSL_PKEY_PARAM_RSA_E, &exponent, sizeof exponent), OSSL_PARAM_END};
	EVP_PKEY *key = NULL;
	require(EVP_PKEY_fromdata(contexts->key_maker, &key, EVP_PKEY_PUBLIC_KEY, parameters) > 0);
	return key;
}

struct verifier *verifier_new(struct slice modulus)
{
	EVP_PKEY *key = make_rsa_key(modulus);
	EVP_PKEY_CTX *context = EVP_PKEY_CTX_new_from_pkey(NULL, key, NULL);
	require(context && EVP_PKEY_verify_init(context) > 0 && EVP_PKEY_CTX_set_signature_md(context, sha256) > 0);
	EVP_PKEY_free(key);
	return (struct verifier *)context;
}

bool verifier_check(struct verifier *verifier, const struct digest *digest, struct slice signature)
{
	if (EVP_PKEY_verify((EVP_PKEY_CTX *)verifier, signature.data, signature.size, digest->bytes, DIGEST_BYTES) == 1)
		return true;
	for (unsigned long code = ERR_get_error(); code; code = ERR_get_error())
		if (ERR_GET_REASON(code) == ERR_R_MALLOC_FAILURE)
			out_of_memory();
	return false;
}

void verifier_free(struct verifier *verifier)
{
	EVP_PKEY_CTX_free((EVP_PKEY_CTX *)verifier);
}

bool is_p256_point(struct slice point)
{
	EC_GROUP *curve = allocated(EC_GROUP_new_by_curve_name(NID_X9_62_prime256v1));
	EC_POINT *decoded = allocated(EC_POINT_new(curve));
	const bool on_curve = EC_POINT_oct2point(curve, decoded, point.data, point.size, NULL) == 1;
	ERR_clear_error();
	EC_POINT_free(decoded);
	EC_GROUP_free(curve);
	return on_curve;
}

uint32_t random_uint32(void)
{
	uint32_t number = 0;
	require(RAND_bytes((uint8_t *)&number, sizeof number) == 1);
	return number;
}
