/* A negative length leads back to its own header. */
#include <stdio.h>
void f(FILE *in) {
  short length;
  while (fread(&length, sizeof length, 1, in) == 1) fseek(in, length, SEEK_CUR);
}
