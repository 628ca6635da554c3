/* Two records need not be a whole number of records apart. */
struct block { long size, used; };
void f(struct block *a, struct block *b) {
  while ((char *)b - (char *)a == 24) {}
}
