/* The index doubles, and stays below the size. */
struct heap { int *items; int size; };
void f(struct heap *h, int at) {
  while (at >= 0 && 2 * at + 1 < h->size) {
    int child = 2 * at + 1;
    if (child + 1 < h->size && h->items[child + 1] < h->items[child]) child++;
    if (h->items[at] <= h->items[child]) break;
    int moved = h->items[at];
    h->items[at] = h->items[child], h->items[child] = moved;
    at = child;
  }
}
