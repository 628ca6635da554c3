#include <stdalign.h>
#include <stddef.h>
#include "check.h"

#define WORD sizeof(void *)

struct mixed { char c; long long l; short s; };
struct __attribute__((packed)) tight { char c; int i; };
struct loose { char c; int i __attribute__((aligned(16))); };
typedef struct { char c; int i; } __attribute__((packed)) tight_too;
#pragma pack(push, 2)
struct halves { char c; int i; };
#pragma pack(pop)
_Pragma("pack(1)") struct bytes { char c; int i : 20, j : 20; }; _Pragma("pack()")
struct flags { unsigned a : 3; int b : 5; int : 0; _Bool c : 1; unsigned long long d : 40; char e; };
struct straddling { char c; int i : 30; short s : 9; };
struct open { int length; char data[]; };
struct nested { int x; union { struct { short low, high; }; int both; }; int list[3]; };
struct shared { char c; _Atomic long long count; } const volatile shared;
typedef int wide_int __attribute__((aligned(8)));

_Static_assert(sizeof(struct mixed) == 8 + 2 * WORD && offsetof(struct mixed, l) == WORD, "");
_Static_assert(sizeof(struct tight) == 5 && sizeof(tight_too) == 5 && sizeof(struct loose) == 32, "");
_Static_assert(sizeof(struct halves) == 6 && sizeof(struct bytes) == 6 && sizeof(struct open) == 4, "");
_Static_assert(sizeof(struct straddling) == 12 && offsetof(struct flags, e) == (WORD == 8 ? 13 : 10), "");
_Static_assert(offsetof(struct nested, high) == 6 && offsetof(struct nested, list[2]) == 16, "");
_Static_assert(alignof(wide_int) == 8 && alignof(double) == WORD && __alignof__(double) == 8, "");
_Static_assert(sizeof(long double) == 8 + WORD && alignof(max_align_t) == 16 && sizeof shared == 16, "");

int table[] = {1, [4] = 5, 6, [1 ... 2] = 9};
int tentative[2], tentative[2] = {7};
int *into_table = &table[4];
const char *names[] = {"zero", "one"};
char grid[2][3] = {"ab", {'c'}};
struct nested global = {1, 2, 3, .list[1] = 4, 5};
struct link { struct link *next; } ring = {&ring};
union pun { int i; unsigned char b[4]; } replaced = {.i = -1, .b[1] = 1};
struct nested *literal = &(struct nested){.both = 7};

static struct mixed bump(struct mixed m) {
  m.l++;
  return m;
}

static int corner(int rows, int columns, int matrix[rows][columns]) { return matrix[rows - 1][columns - 1]; }

int main(void) {
  CHECK(sizeof table == 24 && table[2] == 9 && table[3] == 0 && into_table[1] == 6 && tentative[0] == 7);
  CHECK(names[1][2] == 'e' && grid[0][1] == 'b' && grid[1][1] == 0 && ring.next->next == &ring);
  CHECK(global.high == 3 && global.list[2] == 5 && replaced.i == 256 && literal->low == 7);

  struct flags f = {9, -3, .d = -1};
  CHECK(f.a == 1 && f.b == -3 && !f.c && f.d == 0xffffffffff && f.a - 2 < 0 && f.d + 1 == 0);
  CHECK((f.b = 17) == -15 && f.a-- == 1 && --f.a == 7 && (f.c = 4) == 1 && f.b == -15 && f.e == 0);
  struct bytes packed = {1, -2, 3};
  CHECK(packed.c == 1 && packed.i == -2 && packed.j == 3);

  struct mixed m = {1, 2}, n = bump(m), pair[2] = {m, 4, 5};
  CHECK(m.l == 2 && n.l == 3 && n.s == 0 && bump(n).l == 4 && pair[0].l == 2 && pair[1].l == 5);
  m = m.c ? n : m;
  CHECK(m.l == 3 && &pair[1] - pair == 1 && 1[table] == 9);
  struct nested again = {.list = {1, 2, 3}, .list = {4}};
  CHECK(again.list[0] == 4 && again.list[1] == 0);

  int steps = 0;
  for (int *p = &(int){0}; *p < 3; p = &(int){*p + 1}) steps++;
  CHECK(steps == 3);

  int size = 2;
  typedef int row[++size];
  int matrix[size - 1][size];
  size = 10;
  matrix[1][2] = 8;
  CHECK(sizeof(row) == 12 && sizeof matrix == 24 && corner(2, 3, matrix) == 8 && &matrix[1] - matrix == 1);
  CHECK(sizeof(char[size++]) == 10 && size == 11);
}
