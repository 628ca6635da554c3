/* Pointers that are compared as integers may be equal too. */
void f(int *a, int *b) {
  if ((unsigned long)a != (unsigned long)b) return;
  while (*a < 10) ++*a, *b = 0;
}
