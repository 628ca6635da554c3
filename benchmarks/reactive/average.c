/* Three clocks that run at 3, 4 and 5 ticks to a step, and start up to 8R ticks apart.
   Every R steps each takes the average of all readings, with its own in place of any that is
   more than 9R away (interactive convergence). With CORRECT 0 they keep their readings.
   The system stops once two are more than 10R apart. */
extern int __VERIFIER_nondet_int(void);

static int distance(int p, int q) { return p < q ? q - p : p - q; }

static int trusted(int own, int other) { return distance(own, other) <= 9 * R ? other : own; }

static int average(int own, int p, int q) { return (own + trusted(own, p) + trusted(own, q)) / 3; }

int main(void) {
  int a = __VERIFIER_nondet_int();
  int b = __VERIFIER_nondet_int();
  int c = __VERIFIER_nondet_int();
  if (a < 0 || a > 8 * R || b < 0 || b > 8 * R || c < 0 || c > 8 * R) return 0;
  int timer = 0, safe = 1;
  for (;;) {
    if (!safe) continue;
    if (timer < R) {
      timer += 1;
      a += 3;
      b += 4;
      c += 5;
    } else {
      timer = 0;
      if (CORRECT) {
        int new_a = average(a, b, c), new_b = average(b, a, c), new_c = average(c, a, b);
        a = new_a;
        b = new_b;
        c = new_c;
      }
    }
    safe = distance(a, b) <= 10 * R && distance(b, c) <= 10 * R && distance(a, c) <= 10 * R;
  }
}
