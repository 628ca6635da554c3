/* Seeks only forward. */
#include <stdio.h>
void f(FILE *in) {
  unsigned short length;
  while (fread(&length, sizeof length, 1, in) == 1) fseek(in, length, SEEK_CUR);
}
