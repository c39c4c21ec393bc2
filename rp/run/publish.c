#include "rp/run/publish.h"

#include "rp/base/files.h"
#include "rp/base/sink.h"
#include "rp/table/saved.h"

#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

bool publish_check(const struct outputs *outputs, struct error *error)
{
	bool writable = true;
	FOR_EACH (output, outputs) {
		struct stat info;
		struct replacement file;
		/* Closing a pipe would end its reader. */
		if (!writable || (stat(output->path, &info) == 0 && S_ISFIFO(info.st_mode)))
			continue;
		writable = replacement_open(&file, output->path, error);
		replacement_close(&file);
	}
	return writable;
}

static bool write_output(struct replacement *file, const struct output *output, const struct table *table,
                         struct error *error)
{
	if (!replacement_open(file, output->path, error))
		return false;
	struct sink sink = sink_to(file->descriptor);
	struct rendering rendering = {.format = output->format, .table = table};
	while (!sink.failure && rendering_next(&rendering, &sink.pending))
		sink_spill(&sink);
	return sink_finish(&sink) || error_system(error, "cannot write %s", file->path);
}

static bool write_saved(struct replacement *file, const struct cache *cache, const struct table *table,
                        struct error *error)
{
	return replacement_open(file, cache->table, error) &&
	       (table_write(file->descriptor, table) || error_system(error, "cannot write %s", file->path));
}

/* With a link, readers never find the table missing. Some file systems have none. */
static void keep_as_previous(const struct cache *cache)
{
	unlink(cache->previous);
	if (link(cache->table, cache->previous) != 0)
		rename(cache->table, cache->previous);
}

bool publish_table(const struct outputs *outputs, const struct cache *cache, const struct table *table,
                   struct error *error)
{
	struct replacement *files = xcalloc(outputs->count + 1, sizeof *files);
	size_t opened = 1;
	bool done = write_saved(&files[0], cache, table, error);
	for (; done && opened <= outputs->count; opened++)
		done = write_output(&files[opened], &outputs->items[opened - 1], table, error);
	for (size_t i = 0; i < opened; i++)
		done = done && replacement_sync(&files[i], error);
	/* The cache's copy comes last, so that it never claims a change that the outputs do not have. */
	for (size_t i = opened; i-- > 0;) {
		if (done && i == 0)
			keep_as_previous(cache);
		done = done && replacement_commit(&files[i], error);
		replacement_close(&files[i]);
	}
	free(files);
	return done;
}

void publish_metrics_alone(const struct outputs *outputs, const struct table *table)
{
	FOR_EACH (output, outputs) {
		struct replacement file;
		struct error error;
		if (output->format != &metrics_format)
			continue;
		if (!write_output(&file, output, table, &error) || !replacement_sync(&file, &error) ||
		    !replacement_commit(&file, &error))
			log_problem("%s", error.text);
		replacement_close(&file);
	}
}
