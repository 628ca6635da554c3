/* Two streams that are opened have an end each. */
#include <stdio.h>
void f(void) {
  FILE *a = fopen("a", "r"), *b = fopen("b", "r");
  if (a && b)
    while (!feof(b)) getc(a);
}
