/* Pointers that are compared may be equal. */
void f(int *a, int *b) {
  if (a != b) return;
  while (*a < 10) ++*a, *b = 0;
}
