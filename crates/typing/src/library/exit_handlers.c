/* A stack of four handlers in plain variables, so that running them needs no loop and no memory. */
static void (*first)(void), (*second)(void), (*third)(void), (*fourth)(void);
static int destructing;

int atexit(void (*handler)(void));
void run_exit_handlers(void);
void begin_destructors(void);

int atexit(void (*handler)(void)) {
  if (destructing) __exit_in_destructor();
  if (fourth) __too_many_exit_handlers();
  fourth = third, third = second, second = first, first = handler;
  return 0;
}

static void run_next(void) {
  void (*handler)(void) = first;
  first = second, second = third, third = fourth, fourth = 0;
  if (handler) handler();
}

void run_exit_handlers(void) {
  if (destructing) __exit_in_destructor();
  run_next(), run_next(), run_next(), run_next();
  if (first) __too_many_exit_handlers();
}

void begin_destructors(void) { destructing = 1; }
