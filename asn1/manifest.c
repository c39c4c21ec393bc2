#include "asn1/manifest.h"

#include <ctype.h>

#include "asn1/oid.h"
#include "rp/base/limits.h"

/* RFC 9286 section 4.2.2 */
bool manifest_allows_name(struct slice name)
{
	if (name.size < 5 || name.size > LIMIT_FILE_NAME_BYTES)
		return false;
	const size_t dot = name.size - 4;
	for (size_t i = 0; i < dot; i++)
		if (!isalnum(name.data[i]) && name.data[i] != '-' && name.data[i] != '_')
			return false;
	return name.data[dot] == '.' && isalpha(name.data[dot + 1]) && isalpha(name.data[dot + 2]) &&
	       isalpha(name.data[dot + 3]);
}

static int compare_entries(const void *a, const void *b)
{
	return slice_compare(((const struct manifest_entry *)a)->name, ((const struct manifest_entry *)b)->name);
}

static void read_files(struct der list, struct manifest *manifest)
{
	struct manifest_entry *files = der_allocate_list(&list, sizeof *files, LIMIT_MANIFEST_ENTRIES, "manifest entries");
	size_t count = 0;
	while (der_more(&list)) {
		struct der entry = der_enter(&list, DER_SEQUENCE);
		const struct slice name = der_content(&entry, DER_IA5_STRING);
		const struct bits hash = der_bits(&entry);
		der_finish(&entry);
		der_require(&list, manifest_allows_name(name), FAULT_MANIFEST_ENTRY, "the file name \"%.*s\" is not allowed",
		            SLICE_ARGS(slice_first(name, 80)));
		der_require(&list, hash.count == (size_t)8 * DIGEST_BYTES, FAULT_MANIFEST_ENTRY,
		            "the hash of %.*s does not have 256 bits", SLICE_ARGS(name));
		if (der_sound(&list))
			files[count++] = (struct manifest_entry){name, hash.bytes.data};
	}
	der_require(&list, count, FAULT_MANIFEST_ENTRY, "the file list is empty");
	sort_array(files, count, sizeof *files, compare_entries);
	for (size_t i = 1; i < count; i++)
		der_require(&list, compare_entries(&files[i - 1], &files[i]), FAULT_MANIFEST_ENTRY, "%.*s is listed twice",
		            SLICE_ARGS(files[i].name));
	manifest->files.items = files;
	manifest->files.count = count;
}

void manifest_decode(struct der *content, const struct certificate *ee, struct manifest *manifest)
{
	*manifest = (struct manifest){0};
	struct der body = der_enter_last(content, DER_SEQUENCE);
	der_expect_version(&body, 0);
	manifest->number = der_integer(&body);
	der_require(&body, integer_fits_20_octets(manifest->number), FAULT_MANIFEST_NUMBER,
	            "the manifest number is negative or longer than 20 octets");
	manifest->this_update = der_generalized_time(&body);
	manifest->next_update = der_generalized_time(&body);
	der_require(&body, manifest->this_update < manifest->next_update, FAULT_MANIFEST_TIMES,
	            "nextUpdate is not after thisUpdate");
	der_require(&body, slice_equal(der_oid(&body), OID_SHA256), FAULT_ALGORITHM, "the file hashes are not SHA-256");
	read_files(der_enter_last(&body, DER_SEQUENCE), manifest);
	der_require(&body, resources_inherit_all(&ee->resources), FAULT_EE_MUST_INHERIT,
	            "a manifest's EE certificate must inherit its resources");
}

const struct manifest_entry *manifest_find(const struct manifest *manifest, struct slice name)
{
	const struct manifest_entry key = {.name = name};
	return VECTOR_SEARCH(&manifest->files, &key, compare_entries);
}
