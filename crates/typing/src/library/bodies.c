unsigned long strlen(const char *s) {
  unsigned long n = 0;
  while (s[n]) n++;
  return n;
}

unsigned long strnlen(const char *s, unsigned long most) {
  unsigned long n = 0;
  while (n < most && s[n]) n++;
  return n;
}

int strcmp(const unsigned char *a, const unsigned char *b) {
  while (*a && *a == *b) a++, b++;
  return *a - *b;
}

int strncmp(const unsigned char *a, const unsigned char *b, unsigned long n) {
  for (; n > 0; n--, a++, b++)
    if (!*a || *a != *b) return *a - *b;
  return 0;
}

int memcmp(const unsigned char *a, const unsigned char *b, unsigned long n) {
  for (; n > 0; n--, a++, b++)
    if (*a != *b) return *a - *b;
  return 0;
}

char *strcpy(char *to, const char *from) {
  for (char *next = to; (*next = *from); next++) from++;
  return to;
}

char *strncpy(char *to, const char *from, unsigned long n) {
  for (char *next = to; n > 0; n--, next++)
    if ((*next = *from)) from++;
  return to;
}

char *strcat(char *to, const char *from) {
  char *next = to;
  while (*next) next++;
  for (; (*next = *from); next++) from++;
  return to;
}

char *strncat(char *to, const char *from, unsigned long n) {
  char *next = to;
  while (*next) next++;
  for (; n > 0 && *from; n--) *next++ = *from++;
  *next = 0;
  return to;
}

char *strchr(char *s, int c) {
  for (; *s != (char)c; s++)
    if (!*s) return 0;
  return s;
}

char *strrchr(char *s, int c) {
  for (char *last = 0;; s++) {
    if (*s == (char)c) last = s;
    if (!*s) return last;
  }
}

void *memchr(unsigned char *s, int c, unsigned long n) {
  for (; n > 0; n--, s++)
    if (*s == (unsigned char)c) return s;
  return 0;
}

char *strdup(const char *s) {
  unsigned long n = 0;
  while (s[n]) n++;
  return __builtin_memcpy(__builtin_malloc(n + 1), s, n + 1);
}

void bzero(void *to, unsigned long n) { __builtin_memset(to, 0, n); }

int abs(int x) { return x < 0 ? -x : x; }

long labs(long x) { return x < 0 ? -x : x; }

long long llabs(long long x) { return x < 0 ? -x : x; }

int tolower(int c) { return c >= 'A' && c <= 'Z' ? c + 32 : c >= -128 && c < -1 ? c + 256 : c; }

int toupper(int c) { return c >= 'a' && c <= 'z' ? c - 32 : c >= -128 && c < -1 ? c + 256 : c; }

unsigned short bswap16(unsigned short x) { return (x & 0xff) << 8 | x >> 8; }

unsigned bswap32(unsigned x) { return (x & 0xff) << 24 | (x & 0xff00) << 8 | (x >> 8 & 0xff00) | x >> 24; }

unsigned long long bswap64(unsigned long long x) {
  x = (x & 0xffffffff) << 32 | x >> 32;
  x = (x & 0x0000ffff0000ffff) << 16 | (x >> 16 & 0x0000ffff0000ffff);
  return (x & 0x00ff00ff00ff00ff) << 8 | (x >> 8 & 0x00ff00ff00ff00ff);
}
