#include "rrdp/position.h"

#include <ctype.h>

/* The schema's pattern (section 3.5.4) is looser than the text's "version 4 UUID", and servers follow the schema. */
bool session_parse(struct slice text, struct position *position)
{
	if (text.size == 0 || text.size >= sizeof position->session)
		return false;
	for (size_t i = 0; i < text.size; i++) {
		if (!isxdigit(text.data[i]) && text.data[i] != '-')
			return false;
		position->session[i] = (char)tolower(text.data[i]);
	}
	position->session[text.size] = '\0';
	return true;
}

bool serial_parse(struct slice text, struct serial *serial)
{
	while (slice_starts_with(text, SLICE("0")))
		text = slice_after(text, 1);
	if (text.size == 0 || text.size > LIMIT_SERIAL_DIGITS)
		return false;
	for (size_t i = 0; i < text.size; i++)
		if (!isdigit(text.data[i]))
			return false;
	memcpy(serial->digits, text.data, text.size);
	serial->digits[text.size] = '\0';
	return true;
}

int serial_compare(const struct serial *a, const struct serial *b)
{
	const size_t a_size = strlen(a->digits), b_size = strlen(b->digits);
	return a_size == b_size ? strcmp(a->digits, b->digits) : COMPARE(a_size, b_size);
}

struct serial serial_next(const struct serial *serial)
{
	struct serial next = *serial;
	const size_t size = strlen(next.digits);
	size_t i = size;
	while (i > 0 && next.digits[i - 1] == '9')
		next.digits[--i] = '0';
	if (i > 0) {
		next.digits[i - 1]++;
	} else {
		memmove(next.digits + 1, next.digits, size + 1);
		next.digits[0] = '1';
	}
	return next;
}
