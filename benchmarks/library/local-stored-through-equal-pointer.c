/* What is stored through one pointer is found through its equal. */
struct outer { int *count; };
void f(struct outer *a, struct outer *b) {
  int x = 0;
  if (a != b) return;
  a->count = &x;
  while (x < 10) x++, *b->count = 0;
}
