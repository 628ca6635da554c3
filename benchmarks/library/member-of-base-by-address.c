/* The address of a member of the header leads into the whole record. */
struct header { int kind, count; };
struct table { int kind, count, size; };
static void clear(int *n) { *n = 0; }
static void reset(struct header *h) { clear(&h->count); }
void f(struct table *t) {
  while (t->count < 10) t->count++, reset((struct header *)t);
}
