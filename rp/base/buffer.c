#include "rp/base/buffer.h"

#include <stdarg.h>
#include <stdio.h>

void buffer_decimal(struct buffer *buffer, uint64_t number)
{
	uint8_t digits[20];
	size_t first = sizeof digits;
	do {
		digits[--first] = (uint8_t)('0' + number % 10);
		number /= 10;
	} while (number);
	buffer_append(buffer, slice_at(digits + first, sizeof digits - first));
}

void buffer_format(struct buffer *buffer, const char *format, ...)
{
	for (size_t room = 128;;) {
		va_list arguments;
		va_start(arguments, format);
		const int length = vsnprintf((char *)buffer_reserve(buffer, room), room, format, arguments);
		va_end(arguments);
		if (length < 0)
			out_of_memory();
		if ((size_t)length < room) {
			buffer->size += (size_t)length;
			return;
		}
		room = (size_t)length + 1;
	}
}

char *buffer_string(struct buffer *buffer)
{
	*buffer_reserve(buffer, 1) = '\0';
	return (char *)buffer->data;
}

void buffer_free(struct buffer *buffer)
{
	free(buffer->data);
	*buffer = (struct buffer){0};
}
