/* The second block gets the address of the first. */
void *malloc(unsigned long), free(void *);
int main(void) {
  char *p = malloc(4);
  free(p);
  char *q = malloc(4);
  while (p == q) {}
}
