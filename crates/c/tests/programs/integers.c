#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include "check.h"

enum colour { RED, GREEN = 5, BLUE };
enum sign { MINUS = -1 };
enum wide { HUGE_ONE = 0x100000000 };
enum __attribute__((packed)) small { TINY = 200 };
typedef int byte_mode __attribute__((mode(QI)));

HAS_TYPE('a', int);
HAS_TYPE(2147483647, int);
HAS_TYPE(0x80000000, unsigned);
HAS_TYPE(1u + 1ll, long long);
HAS_TYPE((char)1 << 1ll, int);
HAS_TYPE((unsigned short)1 * (unsigned short)1, int);
HAS_TYPE(1 ? 1u : -1, unsigned);
HAS_TYPE(1.0f + 1ll, float);
HAS_TYPE(sizeof 1, size_t);
HAS_TYPE((int *)0 - (int *)0, ptrdiff_t);
HAS_TYPE(BLUE, int);
HAS_TYPE((enum colour)0, unsigned);
HAS_TYPE((enum sign)0, int);
HAS_TYPE("text", char *);
HAS_TYPE(1 ? (int *)0 : NULL, int *);
HAS_TYPE(L'a', wchar_t);
#ifdef __LP64__
HAS_TYPE(2147483648, long);
HAS_TYPE(1u + 1l, long);
HAS_TYPE(1ul + 1ll, unsigned long long);
#else
HAS_TYPE(2147483648, long long);
HAS_TYPE(1u + 1l, unsigned long);
HAS_TYPE(1ul + 1ll, long long);
#endif
_Static_assert(sizeof(enum wide) == 8 && sizeof(enum small) == 1 && sizeof(byte_mode) == 1, "");
_Static_assert(BLUE == 6 && -7 / 2 == -3 && -7 % 2 == -1 && -7 >> 1 == -4 && (1 << 31) == INT_MIN, "");
_Static_assert('\377' == -1 && '\x41' == 65 && '\e' == 27 && 'ab' == 0x6162 && u'é' == 233, "");
_Static_assert(0b101 == 5 && 017 == 15 && ~0u == UINT_MAX && !(-1 < 0u) && UINT64_MAX + 1 == 0, "");
_Static_assert(sizeof "é" == 3 && sizeof L"a" "b" == 12 && (int)2.9 == 2, "");

int main(void) {
  unsigned char c = 250;
  signed char s = 127;
  unsigned u = 0;
  int i = -7, two = 2;
  bool b = 256;
  c += 10, s++, u--;
  CHECK(c == 4 && s == -128 && u == UINT_MAX && b == 1);
  CHECK(i / two == -3 && i % two == -1 && i >> 1 == -4 && i > u - 7);
  CHECK(~c == -5 && ~u == 0 && -u == 1 && !i == 0 && (1u << two) == 4);
  b++;
  CHECK(b == 1);
  b--, b--;
  CHECK(b == 1);
  CHECK(i++ == -7 && ++i == -5 && i-- == -5 && i == -6);
  CHECK((c = 300) == 44 && (i = two = 9) == 9 && (c /= -1) == 212);
  CHECK((i ?: 3) == 9 && (i - 9 ?: 3) == 3 && (two++ ?: 0) == 9 && two == 10);
  CHECK((i && two) == 1 && (0 && i++) == 0 && (1 || i++) && i == 9);
  CHECK(sizeof(i++) == 4 && i == 9);
  i *= 0.5;
  CHECK(i == 4 && (float)0.1 != 0.1 && 0x1.8p1 == 3 && 1 / -(double)(i - 4) < 0);
  CHECK(__builtin_expect(i, 0) == 4 && __builtin_bswap32(0x01020304) == 0x04030201);
  CHECK(__builtin_bswap16(0x0102) == 0x0201 && __builtin_bswap64(0x0102) == 0x0201000000000000);
#ifdef __LP64__
  unsigned __int128 big = (__uint128_t)1 << 100;
  CHECK(big >> 99 == 2 && sizeof(__int128_t) == 16);
#endif
}
