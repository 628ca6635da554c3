/* The project's own function may stand behind the hook. */
struct heap { void (*free)(void *); int count; };
static void reset(void *h) { ((struct heap *)h)->count = 0; }
void f(struct heap *h) {
  h->free = reset;
  while (h->count < 10) h->count++, h->free(h);
}
