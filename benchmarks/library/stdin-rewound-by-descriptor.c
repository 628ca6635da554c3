/* Standard input is descriptor 0. */
#include <stdio.h>
#include <unistd.h>
void f(void) {
  while (getchar() != EOF) lseek(0, 0, SEEK_SET);
}
