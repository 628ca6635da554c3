#include "check.h"

typedef int number;
static trace;;
static int note(int digit) { return trace = trace * 10 + digit; }
static void release(int *digit) { note(*digit); }
static int first(int a, int b) { return a; }

old_style(a, b) char a; { return a + b; }

static int classify(int x) {
  int result = 0;
  switch (x) {
    int skipped;
  case 1: result++; __attribute__((fallthrough));
  case 2 ... 4: skipped = 2; result += skipped; break;
  default: result = 7;
  case 9: { case 10: result += 10; }
  }
  return result;
}

static int count(void) {
  static int calls = 5;
  return calls++;
}

static int with_cleanups(int early) {
  int a __attribute__((cleanup(release))) = 1;
  for (;;) {
    int b __attribute__((cleanup(release))) = 2;
    if (early) return note(3);
    break;
  }
  return note(4);
}

static int started;
__attribute__((constructor(200))) static void second(void) { started = started * 10 + 2; }
__attribute__((constructor(101))) static void earliest(void) { started = started * 10 + 1; }

int main() {
  CHECK(started == 12 && old_style(257, 1) == 2 && defined_later(2) == 4);
  CHECK(classify(1) == 3 && classify(3) == 2 && classify(0) == 17 && classify(10) == 10);
  CHECK(count() == 5 && count() == 6);
  first(note(1), note(2));
  CHECK(trace == 21);
  trace = 0, (void)(note(1) - note(2));
  CHECK(trace == 12);
  trace = 0, with_cleanups(1), with_cleanups(0);
  CHECK(trace == 321241);

  int i = 0, sum = 0;
  do {
    if (++i == 2) continue;
    switch (i) { case 3: continue; case 4: break; }
    sum += i;
  } while (i < 5);
  CHECK(sum == 10);
  goto inside;
  while (i < 7) {
    sum = 0;
  inside:
    int step = 1;
    i += step;
  }
  CHECK(i == 7 && sum == 0);
  {
    int *kept = 0;
  again:;
    if (kept) goto done;
    int cell = 4;
    kept = &cell;
    goto again;
  done:
    CHECK(*kept == 4);
  }
  {
    char number = ({ int i = 3; i * i; });
    typeof(number) größe = 1, $x = 2;
    __auto_type wide = 1ll + größe + $x;
    CHECK(number == 9 && i == 7 && sizeof wide == 8 && sizeof __func__ == 5);
  }
  for (i = 0;; i++) sum += ({ if (i == 3) break; i; });
  int (*indirect[])(int) = <% note, &classify %>;
  CHECK(sum == 3 && (*indirect<:1:>)(2) == 2);
  {
    enum { OUTER = 1 };
    if (sizeof(enum { OUTER = 2 })) CHECK(OUTER == 2);
    while (!sizeof(enum { OUTER = 3 })) {}
    switch (sizeof(enum { OUTER = 4 })) {}
    do (void)sizeof(enum { OUTER = 5 }); while (CHECK(OUTER == 1));
    CHECK(OUTER == 1);
  }
  __asm__ volatile("" ::: "memory");
end:
}

int defined_later(int x) { return 2 * x; }
