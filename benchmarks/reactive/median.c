/* Three clocks that run at 3, 4 and 5 ticks to a step, and start up to R ticks apart.
   Every R steps a master collects their readings and sends back the median.
   With CORRECT 0 the clocks ignore it. The system stops once two are more than 3R apart. */
extern int __VERIFIER_nondet_int(void);

static int distance(int p, int q) { return p < q ? q - p : p - q; }

static int median(int p, int q, int r) {
  if (p < q) return q < r ? q : p < r ? r : p;
  return p < r ? p : q < r ? r : q;
}

int main(void) {
  int a = __VERIFIER_nondet_int();
  int b = __VERIFIER_nondet_int();
  int c = __VERIFIER_nondet_int();
  if (a < 0 || a > R || b < 0 || b > R || c < 0 || c > R) return 0;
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
      if (CORRECT) a = b = c = median(a, b, c);
    }
    safe = distance(a, b) <= 3 * R && distance(b, c) <= 3 * R && distance(a, c) <= 3 * R;
  }
}
