/* What is put back is read again. */
#include <stdio.h>
void f(FILE *in) {
  for (int c; (c = getc(in)) != EOF;)
    if (c == '#') ungetc(c, in);
}
