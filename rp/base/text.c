#include "rp/base/text.h"

#include <ctype.h>

#include "rp/base/files.h"
#include "rp/base/limits.h"

struct encoding {
	size_t unit; /* bytes */
	bool big_endian;
};

/* A mark, or else the zero bytes of a first character in ASCII, tell the encoding. */
static struct encoding detect_encoding(struct slice bytes)
{
	const uint8_t *b = bytes.data;
	if (bytes.size >= 4 && !b[0] && !b[1] && (b[2] || b[3]))
		return (struct encoding){4, true};
	if (bytes.size >= 4 && b[0] && (!b[1] || b[1] == 0xfe) && !b[2] && !b[3])
		return (struct encoding){4, false};
	if (bytes.size >= 2 && ((b[0] == 0xfe && b[1] == 0xff) || (!b[0] && b[1])))
		return (struct encoding){2, true};
	if (bytes.size >= 2 && ((b[0] == 0xff && b[1] == 0xfe) || (b[0] && !b[1])))
		return (struct encoding){2, false};
	return (struct encoding){1, false};
}

static uint32_t take_unit(struct slice *rest, struct encoding encoding)
{
	uint32_t unit = 0;
	for (size_t i = 0; i < encoding.unit && i < rest->size; i++)
		unit |= (uint32_t)rest->data[i] << 8 * (encoding.big_endian ? encoding.unit - 1 - i : i);
	*rest = slice_after(*rest, encoding.unit);
	return unit;
}

static void append_utf8(struct buffer *out, uint32_t point)
{
	static const uint8_t lead[] = {0x00, 0xc0, 0xe0, 0xf0};
	unsigned more = (unsigned)(point >= 0x80) + (point >= 0x800) + (point >= 0x10000);
	buffer_byte(out, (uint8_t)(lead[more] | point >> 6 * more));
	while (more--)
		buffer_byte(out, (uint8_t)(0x80 | (point >> 6 * more & 0x3f)));
}

static bool widen_to_utf8(struct buffer *text, struct encoding encoding, struct error *error)
{
	struct buffer out = {0};
	bool sound = text->size % encoding.unit == 0;
	for (struct slice rest = buffer_slice(text); sound && rest.size;) {
		uint32_t point = take_unit(&rest, encoding);
		if (encoding.unit == 2 && (point & 0xfc00) == 0xd800) {
			const uint32_t low = take_unit(&rest, encoding);
			sound = (low & 0xfc00) == 0xdc00;
			point = 0x10000 + ((point & 0x3ff) << 10 | (low & 0x3ff));
		}
		sound = sound && point <= 0x10ffff;
		append_utf8(&out, point);
	}
	buffer_free(text);
	*text = out;
	return sound || error_set(error, "not a text file: it starts like UTF-%zu and is not", 8 * encoding.unit);
}

bool text_decode(struct buffer *text, struct error *error)
{
	const struct encoding encoding = detect_encoding(buffer_slice(text));
	if (encoding.unit > 1 && !widen_to_utf8(text, encoding, error))
		return false;
	size_t kept = 0, line = 1;
	for (size_t i = 0; i < text->size; i++) {
		uint8_t byte = text->data[i];
		if (byte < ' ' || byte > '~') {
			const struct slice rest = slice_after(buffer_slice(text), i);
			if (byte == '\0')
				return error_set(error, "line %zu: a zero byte; this is not a text file", line);
			/* Marks occur further on too, where files were joined. */
			if (slice_starts_with(rest, SLICE("\xef\xbb\xbf"))) {
				i += 2;
				continue;
			}
			if (slice_starts_with(rest, SLICE("\r\n")) || slice_starts_with(rest, SLICE("\r\r\n")) ||
			    slice_equal(rest, SLICE("\x1a")))
				continue;
			if (slice_starts_with(rest, SLICE("\xc2\xa0"))) {
				byte = ' ';
				i++;
			}
			if (byte == '\r')
				byte = '\n';
			line += byte == '\n';
		}
		text->data[kept++] = byte;
	}
	text->size = kept;
	return true;
}

bool text_read_file(const char *path, struct buffer *text, struct error *error)
{
	return file_read(path, 2 * GIB, text, error) && (text_decode(text, error) || error_prefix(error, "%s", path));
}

bool lines_next(struct lines *lines, struct slice *line)
{
	if (lines->rest.size == 0)
		return false;
	lines->current = slice_split(&lines->rest, '\n');
	lines->number++;
	*line = text_trim(lines->current);
	return true;
}

struct slice text_trim(struct slice text)
{
	while (text.size && isspace(text.data[0]))
		text = slice_at(text.data + 1, text.size - 1);
	while (text.size && isspace(text.data[text.size - 1]))
		text.size--;
	return text;
}

struct slice text_before_comment(struct slice line)
{
	bool quoted = false;
	for (size_t i = 0; i < line.size; i++) {
		quoted ^= line.data[i] == '"';
		if (line.data[i] == '#' && !quoted && (i == 0 || isspace(line.data[i - 1])))
			return text_trim(slice_first(line, i));
	}
	return line;
}

struct slice text_next_word(struct slice *rest, const char *separators)
{
	size_t start = 0;
	while (start < rest->size && strchr(separators, rest->data[start]))
		start++;
	size_t end = start;
	while (end < rest->size && !strchr(separators, rest->data[end]))
		end++;
	const struct slice word = slice_first(slice_after(*rest, start), end - start);
	*rest = slice_after(*rest, end);
	return word;
}

bool text_to_number(struct slice text, uint64_t largest, uint64_t *number)
{
	uint64_t value = 0;
	for (size_t i = 0; i < text.size; i++)
		if (!isdigit(text.data[i]) || __builtin_mul_overflow(value, 10, &value) ||
		    __builtin_add_overflow(value, text.data[i] - '0', &value))
			return false;
	if (text.size == 0 || value > largest)
		return false;
	*number = value;
	return true;
}

bool text_to_asn(struct slice text, uint32_t *asn)
{
	if (slice_equal_ignoring_case(slice_first(text, 2), SLICE("AS")))
		text = slice_after(text, 2);
	uint64_t high = 0, low = 0;
	if (slice_has(text, '.')) {
		/* "64.096" is a number with a thousands separator, not asdot. */
		if (!text_to_number(slice_split(&text, '.'), UINT16_MAX, &high) || !text_to_number(text, UINT16_MAX, &low) ||
		    (text.size > 1 && text.data[0] == '0'))
			return false;
	} else if (!text_to_number(text, UINT32_MAX, &low)) {
		return false;
	}
	*asn = (uint32_t)(high << 16 | low);
	return true;
}

enum { LONGEST_SUGGESTED = 48 };

/* Levenshtein's distance, ignoring case. */
static size_t edit_distance(struct slice a, struct slice b)
{
	size_t row[LONGEST_SUGGESTED + 1];
	for (size_t j = 0; j <= b.size; j++)
		row[j] = j;
	for (size_t i = 1; i <= a.size; i++) {
		size_t diagonal = row[0]++;
		for (size_t j = 1; j <= b.size; j++) {
			const size_t replaced = diagonal + (tolower(a.data[i - 1]) != tolower(b.data[j - 1]));
			const size_t shifted = SMALLER(row[j], row[j - 1]) + 1;
			diagonal = row[j];
			row[j] = SMALLER(replaced, shifted);
		}
	}
	return row[b.size];
}

void suggestion_consider(struct suggestion *suggestion, struct slice typed, const char *candidate)
{
	const struct slice known = slice_first(slice_of(candidate), LONGEST_SUGGESTED);
	size_t distance = edit_distance(slice_first(typed, LONGEST_SUGGESTED), known);
	if (typed.size >= 3 && slice_starts_with(known, typed))
		distance = SMALLER(distance, 2);
	if (distance <= LARGER(2, typed.size / 3) && (!suggestion->best || distance < suggestion->distance))
		*suggestion = (struct suggestion){candidate, distance};
}

bool text_is_utf8(struct slice text)
{
	static const uint32_t smallest[] = {0, 0x80, 0x800, 0x10000};
	for (size_t i = 0; i < text.size;) {
		const uint8_t lead = text.data[i++];
		if (lead < 0x80)
			continue;
		const size_t more = (size_t)(lead >= 0xc0) + (lead >= 0xe0) + (lead >= 0xf0);
		if (more == 0 || lead > 0xf4 || text.size - i < more)
			return false;
		uint32_t point = lead & (0x3fU >> more);
		for (size_t k = 0; k < more; k++, i++) {
			if ((text.data[i] & 0xc0) != 0x80)
				return false;
			point = point << 6 | (text.data[i] & 0x3fU);
		}
		if (point < smallest[more] || point > 0x10ffff || (point >= 0xd800 && point <= 0xdfff))
			return false;
	}
	return true;
}

bool text_choose(struct slice text, const char *const *choices, size_t *chosen, struct error *error)
{
	for (*chosen = 0; choices[*chosen]; ++*chosen)
		if (slice_equal_ignoring_case(text, slice_of(choices[*chosen])))
			return true;
	struct buffer list = {0};
	struct suggestion suggestion = {0};
	for (size_t i = 0; choices[i]; i++) {
		buffer_format(&list, "%s%s", i ? ", " : "", choices[i]);
		suggestion_consider(&suggestion, text, choices[i]);
	}
	if (suggestion.best)
		buffer_format(&list, "; did you mean %s?", suggestion.best);
	error_set(error, "\"%.*s\" is not one of %s", SLICE_ARGS(text), buffer_string(&list));
	buffer_free(&list);
	return false;
}
