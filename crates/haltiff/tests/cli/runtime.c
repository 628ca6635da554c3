/* Goes before a program that a witness is compiled into. WAYPOINTS and STEM are defined for a FALSE. */
int fork(void), wait(int *);
unsigned alarm(unsigned);
void _exit(int), start_program(void);
enum { BROKEN = 3, TRANSITION_HELD = 4, CONFIRMED = 42, LAPS = 200, RUNS = 150, VISITS = 80 };

static void require(int holds) { if (!holds) _exit(BROKEN); }

#ifdef WAYPOINTS
static const struct { int site; long double value; } waypoints[] = { WAYPOINTS };
static int awaited, laps;

/* Passes the next waypoint if it is at this site. */
static int pass(int site) {
  if (waypoints[awaited].site != site) return 0;
  if (++awaited == sizeof waypoints / sizeof *waypoints) {
    awaited = STEM;
    if (++laps == LAPS) _exit(CONFIRMED);
  }
  return 1;
}
static int starts_late_lap(void) { static int seen; return laps == LAPS / 2 && !seen++; }
static long double steer(int site) { long double value = waypoints[awaited].value; return pass(site) ? value : 0; }
static int branch(int site, int taken) { if (pass(site)) require(taken); return taken; }
static int arbitrary(void) { return 0; }
int main(void) { alarm(20); start_program(); return 0; }

#else
static unsigned long long run_seed;
static int run_status;

static int arbitrary(void) {
  run_seed = run_seed * 6364136223846793005ULL + 1442695040888963407ULL;
  return (int)(run_seed >> 40) % 20 - 6;
}
/* Sample runs. Tells whether an invariant broke, and else whether a transition invariant was put to the test. */
int main(void) {
  int tested = 0;
  for (run_seed = 0; run_seed < RUNS; run_seed++) {
    if (fork() == 0) { alarm(20); start_program(); _exit(run_status); }
    int ending;
    wait(&ending);
    require(ending >> 8 != BROKEN);
    tested |= ending >> 8 == TRANSITION_HELD;
  }
  return tested ? CONFIRMED : 0;
}
#endif

#define NONDET(type, suffix) type __VERIFIER_nondet_##suffix(void) { return (type)arbitrary(); }
NONDET(int, int) NONDET(unsigned, uint) NONDET(long, long) NONDET(unsigned long, ulong)
NONDET(short, short) NONDET(char, char) NONDET(unsigned char, uchar) NONDET(_Bool, bool) NONDET(double, double)
