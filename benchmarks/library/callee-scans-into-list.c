/* The callee writes through its further arguments. */
#include <stdarg.h>
#include <stdio.h>
void parse(const char *text, const char *format, ...) {
  va_list rest;
  va_start(rest, format);
  vsscanf(text, format, rest);
  va_end(rest);
}
void f(void) {
  for (int i = 0; i < 10; parse("0", "%d", &i)) i++;
}
