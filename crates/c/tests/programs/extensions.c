#include "check.h"

#define SAME __builtin_types_compatible_p

typedef int number;
typedef struct node { int number; number count; struct node *node; } node;

__thread int per_thread = 3;
static __thread untyped;
extern __thread int per_thread;

static int interpret(const char *code) {
  static const void *const table[] = {&&halt, &&add, &&twice, &&also_twice, &&skip};
  int value = 0;
  goto *table[*code++];
add:
  value++;
  goto *table[*code++];
twice:
also_twice: {
  int copy = value;
  value += copy;
  CHECK(table[2] == &&also_twice && &&twice != &&add);
  goto *table[*code++];
}
skip:
  if (value) code++;
  goto *table[*code++];
halt:
  return value;
}

static int jump_before_address(int rounds) {
  void *next = 0;
  int sum = 0;
again:
  if (next) goto *next;
  next = rounds ? (void *)&&step : &&done;
  goto again;
step:
  sum += ({ if (!--rounds) goto *&&done; 2; });
  goto again;
done:
  return sizeof(int) && sum && (rounds) == 0 ? sum : -1;
}

static int hides(int number, const node *node) { return (number) - 1 + sizeof(number) * (node != 0) && node; }
static number hides_itself(number number) { number *= 2; return number; }
static int hides_in_declarators(char number[], int (*node)(int)) { return node(number[0]); }
static int (*returns_function(int number))(int) { return (number) ? hides_itself : 0; }
static number still_a_type(node *list) {
  number total = list->number;
  { long number = 2; total *= (number) + 1; }
  for (int node = 0; node < 2; node++) total++;
  node copy = *list;
  return total + copy.count;
}

struct [[gnu::packed]] tight { char c; int i; };
struct [[packed, deprecated("no")]] loose { char c; int i; };
struct spaced { char c; [[gnu::aligned(8)]] char d; char e [[__gnu__::__aligned__(16)]]; char f [[gnu::aligned(4)]] [2]; };
static int started;
[[gnu::cold]] [[gnu::constructor, maybe_unused]] static void start(void) { started = 1; }
static void release(int *count) { started += *count; }
[[nodiscard]] static int falls([[maybe_unused]] int x) {
  [[gnu::cleanup(release)]] int count = 2;
  switch (x) {
  case 0: x++; [[fallthrough]];
  default: x++;
  }
  return x;
}

int main(void) {
  CHECK(per_thread++ == 3 && untyped == 0);
  CHECK(interpret("\1\2\4\1\3\1") == 5);
  CHECK(jump_before_address(3) == 4);

  node list = {2, 5};
  CHECK(hides(1, &list) && hides_itself(4) == 8 && hides_in_declarators("\3", returns_function(1)) == 6);
  CHECK(still_a_type(&list) == 13);

  CHECK(sizeof(struct tight) == 5 && sizeof(struct loose) == 8);
  CHECK(__builtin_offsetof(struct spaced, d) == 8 && __builtin_offsetof(struct spaced, f) == 20);
  CHECK(started == 1 && falls(0) == 2 && started == 3);

  struct tight tight, *pointer = &tight;
  struct { char c; double d; } pair;
  _Alignas(32) char buffer[3];
  double real;
  int i = 0;
  CHECK(__alignof__(real) == 8 && __alignof__ buffer == 32 && _Alignof(buffer[i++]) == 1 && i == 0);
  CHECK(__alignof__(pointer->i) == 1 && __alignof__(*pointer) == 1 && __alignof__(i + 1) == 4);
  CHECK(__alignof__(pair.d) == sizeof(long) && _Alignof(double) == sizeof(long) && __alignof(double) == 8);

  CHECK(SAME(number, const int) && SAME(const int[], int[3]) && SAME(typeof(&list), struct node *));
  CHECK(SAME(int (*)(int, char), int (*)(const int, char)) && !SAME(typeof(buffer), typeof(&buffer[0])));
  CHECK(!SAME(char, signed char) && !SAME(long, long long) && !SAME(const int *, int *) && !SAME(int[2], int[3]));
  CHECK(linux && unix);
}
