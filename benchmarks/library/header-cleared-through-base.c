/* A record is written through a pointer to its header. */
struct header { int count; };
struct table { int count, size; };
static void clear(struct header *h) { h->count = 0; }
void f(struct table *t) {
  while (t->count < 10) t->count++, clear((struct header *)t);
}
