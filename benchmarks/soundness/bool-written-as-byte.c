// Can run for ever: the byte of the _Bool holds 2.
#include <string.h>
int main(void) {
  _Bool flag;
  memset(&flag, 2, 1);
  while (flag > 1) {}
}
