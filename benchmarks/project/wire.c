#include "wire.h"

int count_records(const unsigned char *data, size_t size) {
  int count = 0;
  for (size_t at = 0; at + 2 <= size; at += record_length(data + at))
    count += data[at] != 0;
  return count;
}

static unsigned fold(const unsigned char *data, size_t size, size_t stride) {
  unsigned sum = 0;
  for (size_t at = 0; at < size; at += stride)
    sum += data[at];
  return sum;
}

unsigned checksum(const unsigned char *data, size_t size) { return fold(data, size, 1); }
