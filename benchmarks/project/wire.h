#include <stddef.h>

/* A record is a tag, its own length in bytes, and a payload. */
static inline size_t record_length(const unsigned char *record) { return record[1]; }

int count_records(const unsigned char *data, size_t size);
unsigned checksum(const unsigned char *data, size_t size);
