/* Each read comes nearer to the end. */
#include <stdio.h>
unsigned f(FILE *in) {
  char block[64];
  unsigned total = 0;
  while (!feof(in)) total += fread(block, 1, sizeof block, in);
  return total;
}
