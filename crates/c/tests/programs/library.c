#include <assert.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include "check.h"

static int stage;
static void registered_first(void) { CHECK(stage++ == 2); }
static void registered_last(void) { CHECK(stage++ == 1); }
__attribute__((destructor)) static void finish(void) {
  CHECK(stage == 3);
  _exit(0);
}
__attribute__((destructor(101))) static void never(void) { CHECK(0); }

static int fixed_part(int count, ...) {
  va_list rest;
  va_start(rest, count);
  va_arg(rest, int);
  va_end(rest);
  return count;
}

int main(void) {
  char text[16];
  strcat(strcpy(text, "ab"), "cb");
  CHECK(strlen(text) == 4 && !strcmp(text, "abcb") && strcmp(text, "b") < 0 && !strncmp(text, "abd", 2));
  CHECK(strchr(text, 'b') == text + 1 && strrchr(text, 'b') == text + 3 && !strchr(text, 'z'));
  CHECK(memchr(text, 'c', 4) == text + 2 && memcmp(text, "abd", 3) < 0 && abs(-3) == 3 && labs(4) == 4);
  memset(text, 'x', 8);
  strncpy(text, "q", 3);
  memmove(text + 4, text, 2);
  strncat(text, "rst", 1);
  CHECK(!memcmp(text, "qr\0xq\0xx", 8) && strnlen(text, 1) == 1);

  char *copy = strdup("hi");
  int *numbers = calloc(2, sizeof *numbers);
  numbers[1] = 5;
  numbers = realloc(numbers, 3 * sizeof *numbers);
  numbers[2] = copy[1];
  printf("%s%.0d", "", (int)sqrt(0));
  CHECK(numbers[0] == 0 && numbers[1] == 5 && numbers[2] == 'i' && fixed_part(1, 2) == 1);
  void (*release)(void *) = free;
  release(copy);
  assert(numbers);

  atexit(registered_first);
  atexit(registered_last);
  stage = 1;
  exit(0);
}
