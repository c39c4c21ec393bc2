/* The parsers of what operators type or save. */
#include "asn1/tal.h"
#include "rp/base/text.h"
#include "rp/cli/options.h"
#include "rp/path/answer.h"
#include "rp/table/import.h"
#include "tests/fuzz/target.h"

static void tal(struct buffer *text, struct error *error)
{
	(void)error;
	struct tal parsed;
	tal_decode(buffer_slice(text), &parsed, &(struct fault){0});
	tal_free(&parsed);
}

static void config(struct buffer *text, struct error *error)
{
	const struct invocation invocation = {"serve", FOR_SERVE, (char *const[]){"--config", "/nowhere/x.conf", NULL}};
	struct options options;
	buffer_byte(text, '\n');
	options_read(&invocation, text, &options, error);
	options_free(&options);
}

static void path(struct buffer *text, struct error *error)
{
	const struct aspas aspas = {&(struct aspa){1, NEVER, {(uint32_t[]){2, 3}, 2, 2}}, 1, 1};
	struct attestations attestations = attestations_of(&aspas, NULL);
	const struct question question = {
	    &attestations, &attestations, {text->size % ROLES, text->size % 5 == 0, false, 0, 1}, NULL, NULL};
	json_t *answer = answer_path(&question, buffer_slice(text), error);
	if (answer)
		answer_append(text, answer, true);
	json_decref(answer);
	MAP_FREE(&attestations);
}

static void table(struct buffer *text, struct error *error)
{
	struct table parsed = {.types = text->size % 4 ? ALL_PAYLOADS : 0};
	table_import(buffer_slice(text), &parsed, error);
	table_free(&parsed);
}

static void as_text(const char *name, struct slice input)
{
	static const struct {
		const char *name;
		void (*parse)(struct buffer *text, struct error *error);
	} parsers[] = {{"tal", tal}, {"config", config}, {"path", path}, {"table", table}};
	struct buffer text = {0};
	struct error error;
	buffer_append(&text, input);
	const bool decoded = text_decode(&text, &error);
	for (size_t i = 0; decoded && i < COUNT_OF(parsers); i++)
		if (strcmp(name, parsers[i].name) == 0)
			parsers[i].parse(&text, &error);
	buffer_free(&text);
}

const struct fuzz_target local_targets[] = {
    {"tal", as_text}, {"config", as_text}, {"path", as_text}, {"table", as_text}, {0}};
