/* The cursor points into a member of its own record, and writes only that. */
struct text { char bytes[64], *next; };
void f(struct text *t) {
  while (t->next < t->bytes + 64) *t->next++ = 0;
}
