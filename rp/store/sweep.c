#include "rp/store/sweep.h"

#include "rp/base/limits.h"
#include "rp/base/pack.h"
#include "rp/store/sql.h"

enum { MOST_VACANCIES = 100000 };

static int by_id(const void *a, const void *b)
{
	return COMPARE(*(const int64_t *)a, *(const int64_t *)b);
}

/* A point that a parent's passing fault hides keeps its last good state, and its guard against replay, for days. */
static void forget_points(struct store *store, struct point_ids *reached, timestamp now)
{
	struct point_ids turned = {0};
	VECTOR_SORT(reached, by_id);
	sqlite3_stmt *row = SQL_QUERY(store, "SELECT id, unseen_since FROM point", NO_PARAMETERS);
	bool any_unseen = false;
	while (sql_next(store, row)) {
		const int64_t id = sqlite3_column_int64(row, 0);
		const bool unseen = !VECTOR_SEARCH(reached, &id, by_id);
		if (unseen != (sqlite3_column_int64(row, 1) != 0))
			VECTOR_PUSH(&turned, id);
		any_unseen |= unseen;
	}
	FOR_EACH (id, &turned)
		SQL_RUN(store, "UPDATE point SET unseen_since = iif(unseen_since, 0, ?) WHERE id = ?", NUMBER(now),
		        NUMBER(*id));
	VECTOR_FREE(&turned);
	if (!any_unseen)
		return;
		/* One whose files are withdrawn too is gone for good. It stays for one run, so that its loss can be explained.
		 */
#define FORGOTTEN                                                                                                      \
	"unseen_since > 0 AND unseen_since < ?1 AND (unseen_since < ?1 - ?2 OR NOT EXISTS"                                 \
	" (SELECT 1 FROM file WHERE file.directory = point.directory AND died = 0))"
	SQL_RUN(store, "DELETE FROM result WHERE point IN (SELECT id FROM point WHERE " FORGOTTEN ")", NUMBER(now),
	        NUMBER(LIMIT_UNUSED_SECONDS));
	SQL_RUN(store, "DELETE FROM point WHERE " FORGOTTEN, NUMBER(now), NUMBER(LIMIT_UNUSED_SECONDS));
}

static void forget_repositories(struct store *store, timestamp now)
{
	const timestamp oldest = now - LIMIT_UNUSED_SECONDS;
	if (!SQL_RUN(store, "SELECT 1 FROM repository WHERE last_used < ?", NUMBER(oldest)))
		return;
	SQL_RUN(store,
	        "UPDATE file SET died = (SELECT generation + 1 FROM directory WHERE id = directory) WHERE died = 0 AND "
	        "directory IN"
	        " (SELECT directory.id FROM directory JOIN repository ON repository = repository.id WHERE last_used < ?)",
	        NUMBER(oldest));
	SQL_RUN(store, "DELETE FROM repository WHERE last_used < ?", NUMBER(oldest));
}

static void remove_file(struct store *store, struct reader *in)
{
	const int64_t directory = unpack_signed(in), born = unpack_signed(in);
	const int64_t object = unpack_signed(in), size = unpack_signed(in);
	const struct slice name = unpack_bytes(in);
	SQL_RUN(store, "DELETE FROM file WHERE directory = ? AND name = ? AND born = ?", NUMBER(directory), BYTES(name),
	        NUMBER(born));
	SQL_RUN(store,
	        "UPDATE repository SET files = files - 1, bytes = bytes - ?"
	        " WHERE id = (SELECT repository FROM directory WHERE id = ?)",
	        NUMBER(size), NUMBER(directory));
	SQL_RUN(store, "DELETE FROM directory WHERE id = ?1 AND NOT EXISTS (SELECT 1 FROM file WHERE directory = ?1)",
	        NUMBER(directory));
	if (!object)
		return;
	SQL_RUN(store, "DELETE FROM object WHERE id = ?", NUMBER(object));
	SQL_RUN(store, "INSERT INTO vacancy VALUES(?, ?)", NUMBER(size), NUMBER(object));
}

static void remove_dead_files(struct store *store)
{
	struct buffer dead = {0};
	sqlite3_stmt *row =
	    SQL_QUERY(store,
	              "SELECT directory, born, object, size, name FROM file INDEXED BY dead_file WHERE died > 0"
	              " AND NOT EXISTS (SELECT 1 FROM point WHERE point.directory = file.directory"
	              " AND generation >= born AND generation < died)",
	              NO_PARAMETERS);
	while (sql_next(store, row)) {
		for (int column = 0; column < 4; column++)
			pack_signed(&dead, sqlite3_column_int64(row, column));
		pack_bytes(&dead, sql_bytes(row, 4));
	}
	for (struct reader in = reader_of(buffer_slice(&dead)); in.rest.size;)
		remove_file(store, &in);
	/* After a removal that large, whole pages are free, and those are reused anyway. */
	if (dead.size && SQL_RUN(store, "SELECT count(*) FROM vacancy", NO_PARAMETERS) > MOST_VACANCIES)
		SQL_RUN(store, "DELETE FROM vacancy", NO_PARAMETERS);
	buffer_free(&dead);
}

void store_sweep(struct store *store, struct point_ids *reached, timestamp now)
{
	store_begin(store);
	forget_points(store, reached, now);
	forget_repositories(store, now);
	remove_dead_files(store);
	/* A few free pages are what the next delta will use. */
	if (SQL_RUN(store, "PRAGMA freelist_count", NO_PARAMETERS) >
	    SQL_RUN(store, "PRAGMA page_count", NO_PARAMETERS) / 16)
		sql_script(store, "PRAGMA incremental_vacuum");
	store_commit(store);
}
