/* `%n` writes. */
#include <stdio.h>
void measure(int *width) { printf("%n", width); }
void f(void) {
  for (int i = 0; i < 10; measure(&i)) i++;
}
