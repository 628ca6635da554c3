/* Ends, given that the file does. */
#include <stdio.h>
#include <stdlib.h>
int f(const char *path) {
  FILE *in = fopen(path, "r");
  char *line = NULL;
  size_t size = 0;
  if (!in) return -1;
  while (getline(&line, &size, in) != -1) puts(line);
  free(line);
  return fclose(in);
}
