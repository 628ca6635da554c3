struct cursor { int pos, end, step; };
struct cell { struct cell *next; int value; };

void advance(struct cursor *c) {
  while (c->pos < c->end)
    c->pos += c->step;
}

int total(const struct cell *cell) {
  int sum = 0;
  for (; cell; cell = cell->next)
    sum += cell->value;
  return sum;
}

void clear(unsigned char *cells, unsigned rows, unsigned columns) {
  for (unsigned row = 0; row < rows; row++)
    for (unsigned column = 0; column < columns; column++)
      *cells++ = 0;
}

int steps_to_one(long n) {
  int steps = 0;
  for (; n > 1; steps++)
    n = n % 2 ? 3 * n + 1 : n / 2;
  return steps;
}
