/* A stack of four handlers in plain variables, so that running them needs no loop and no memory. */
static void (*first)(void), (*second)(void), (*third)(void), (*fourth)(void);

int atexit(void (*handler)(void));
void run_exit_handlers(void);

int atexit(void (*handler)(void)) {
  if (fourth) __atexit_overflow();
  fourth = third, third = second, second = first, first = handler;
  return 0;
}

static void run_next(void) {
  void (*handler)(void) = first;
  first = second, second = third, third = fourth, fourth = 0;
  if (handler) handler();
}

void run_exit_handlers(void) {
  run_next(), run_next(), run_next(), run_next();
  if (first) __atexit_overflow();
}
