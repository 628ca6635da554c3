#include "check.h"

#define IS_CONSTANT(e) (sizeof(*(1 ? (void *)((long)(e) * 0L) : (int *)1)) == sizeof(int))

static const int three = 3;
enum wide { FIRST = 0x80000000, SECOND, IS_UNSIGNED = -SECOND > 0, SIZE = sizeof(SECOND) };
enum negative { LOW = -2147483649LL, LEAST_INT, NEXT, NEXT_SIZE = sizeof(NEXT) };

struct gap { char c; int __attribute__((aligned(8))) : 0; char d; };
struct loose_pointer { char c; int *__attribute__((aligned(1))) p; };
struct inner_pointer { char c; int *__attribute__((aligned(16))) *p; };

int main(void) {
  int i = 0, folded[three];
  CHECK(IS_UNSIGNED && SIZE == 4 && NEXT_SIZE == 4);

  CHECK(IS_CONSTANT(3 + SIZE) && IS_CONSTANT(sizeof i) && IS_CONSTANT((int)1.5) && IS_CONSTANT((typeof(i))1));
  CHECK(IS_CONSTANT(__builtin_offsetof(struct gap, d)) && IS_CONSTANT(_Generic(i, int: 1)));
  CHECK(!IS_CONSTANT(three) && !IS_CONSTANT(i) && !IS_CONSTANT(0 && i) && !IS_CONSTANT(1 ? 0 : i));
  CHECK(!IS_CONSTANT(sizeof folded) && !IS_CONSTANT((char *)0) && !IS_CONSTANT(1.0 + 1.0));
  CHECK(sizeof(*(1 ? (const void *)0 : &i)) == 1 && sizeof(*(1 ? &i : (void *)(void *)0)) == 1);
  CHECK(__builtin_constant_p(2 * 3) && !__builtin_constant_p(three) && !__builtin_constant_p(i + 1));
  CHECK(sizeof *(i++, &folded) == 12 && i-- == 1);

  __builtin_object_size(folded + i++, 0);
  __builtin_dynamic_object_size(folded + i++, 0);
  __builtin_constant_p(i++);
  CHECK(i == 0);

  CHECK(0x1.000001p-150f == 0x1p-149f && 0x1p-150f == 0 && 0x3p-150f == 0x1p-148f && 0x1.7fffffffp-149f == 0x1p-149f);
  CHECK(0x1.00000000000001p-1075 == 0x1p-1074 && 0x1p-1074 > 0 && 0x1p-1075 == 0 && 0x0p9999 == 0);
  CHECK(0x1.000001p0f == 1 && 0x1.0000011p0f > 1 && 0x1.ffffffp127f == __builtin_inff() && 0x1.8p1 == 3);

  CHECK(sizeof(struct gap) == 9 && sizeof(struct loose_pointer) == 1 + sizeof(int *));
  CHECK(sizeof(struct inner_pointer) == 2 * sizeof(int *) && _Alignof(int __attribute__((aligned(16)))) == 16);

  CHECK(__func__ == __func__ && __INCLUDE_LEVEL__ == 0 && __COUNTER__ != __COUNTER__);
  HAS_TYPE(__func__, const char *);
  HAS_TYPE(__FILE__, char *);
}
