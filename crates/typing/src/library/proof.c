/* In the library context, a proof takes the function `f` to do no more than `proof_f` may. None has a loop.
   A model may leave out the last parameters. An access that seems idle says that the address is valid. */

static long long within(long long low, long long high) {
  long long value = __haltiff_any();
  __VERIFIER_assume(low <= value && value <= high);
  return value;
}

/* Nothing here may rest on a conversion that wraps, since with unbounded integers none does. */
static long largest(void) { return sizeof(long) == 8 ? 0x7fffffffffffffff : 0x7fffffff; }
static unsigned long count(void) { return within(0, largest()); }
static int perhaps(void) { return __haltiff_any() > 0; }
static void set_errno(void) { __haltiff_errno = __haltiff_any(); }

static char *onward(const char *s, int least) {
  unsigned long n = count();
  __VERIFIER_assume(n >= least);
  s[n];
  return (char *)s + n;
}

/* Streams. `__left` bounds the reads that will still give something or fail; after them the stream is at its end. */

struct __stream { unsigned long long __left; int __at_end; };
extern struct __stream *stdin;
/* One count bounds the reads of all descriptors, and one the writes that do nothing. */
struct __stream __haltiff_reading, __haltiff_writing;

static int take(struct __stream *s) {
  set_errno();
  if (!s->__left) return s->__at_end = 1, 0;
  return s->__left--, 1;
}

/* A descriptor moves with its stream. */
static int restart(struct __stream *s) {
  set_errno();
  __haltiff_reading.__left = __haltiff_any();
  s->__left = __haltiff_any(), s->__at_end = 0;
  return within(-1, 0);
}

void *proof_fdopen(void) { return set_errno(), __haltiff_open(); }
void *proof_fopen(void) { return __haltiff_reading.__left = __haltiff_any(), proof_fdopen(); }
void *proof_tmpfile(void) { return proof_fopen(); }
void *proof_popen(void) { return proof_fopen(); }
void *proof_opendir(void) { return proof_fdopen(); }
void *proof_fdopendir(void) { return proof_fdopen(); }
void *proof_freopen(const char *path, const char *mode, struct __stream *s) { return restart(s) ? 0 : s; }
int proof_fileno(struct __stream *s) { return __haltiff_keep(s), __haltiff_any(); }
int proof_feof(struct __stream *s) { return s->__at_end ? 1 : within(0, 1); }
void proof_clearerr(struct __stream *s) { s->__at_end = 0; }
int proof_getc(struct __stream *s) { return take(s) ? within(-1, 255) : -1; }
int proof_fgetc(struct __stream *s) { return proof_getc(s); }
int proof_getchar(void) { return proof_getc(stdin); }
void *proof_readdir(struct __stream *s) { return take(s) ? __haltiff_pointer() : 0; }
void proof_rewind(struct __stream *s) { restart(s); }
void proof_rewinddir(struct __stream *s) { restart(s); }
int proof_fsetpos(struct __stream *s) { return restart(s); }

int proof_fseek(struct __stream *s, long offset, int from) {
  if (from == 0 || offset < 0) return restart(s);
  return set_errno(), s->__at_end = 0, within(-1, 0);
}

int proof_fseeko(struct __stream *s, long long offset, int from) { return proof_fseek(s, offset < 0 ? -1 : 0, from); }

int proof_ungetc(int c, struct __stream *s) {
  if (c == -1) return -1;
  if (s->__left != 0xffffffffffffffff) s->__left++;
  s->__at_end = 0;
  return perhaps() ? (unsigned char)c : -1;
}

char *proof_fgets(char *to, int n, struct __stream *s) {
  if (n <= 0) return 0;
  __haltiff_write(to, n);
  return (n == 1 || take(s)) && perhaps() ? to : 0;
}

unsigned long proof_fread(void *to, unsigned long size, unsigned long n, struct __stream *s) {
  if (!size || !n) return 0;
  __haltiff_write(to, size * n);
  unsigned long done = count();
  __VERIFIER_assume(done <= n);
  return take(s) ? done : 0;
}

long proof_getline(char **line, unsigned long *size, struct __stream *s) {
  if (*line) __haltiff_write_rest(*line);
  __haltiff_keep(*line);
  *line = __haltiff_pointer(), *size = count();
  return take(s) && perhaps() ? within(1, largest()) : -1;
}

long proof_getdelim(char **line, unsigned long *size, int end, struct __stream *s) { return proof_getline(line, size, s); }

/* A format that starts with `%s` or `%c` matches whatever is there. What it stores is written by the caller. */
int proof_fscanf(struct __stream *s, int may_mismatch) {
  if (may_mismatch && s->__left && perhaps()) return 0;
  if (take(s)) return within(-1, 2147483647);
  return may_mismatch > 1 ? within(-1, 0) : -1;
}

int proof_scanf(int may_mismatch) { return proof_fscanf(stdin, may_mismatch); }

/* Descriptors. Once the function has made a pipe, it may read what it writes. */

static int __has_pipe;

/* Any stream may be on the descriptor that has moved. */
static int restart_any(void) { return restart((struct __stream *)(long)__haltiff_any()); }

static void use(struct __stream *s) {
  __VERIFIER_assume(s->__left > 0);
  s->__left--;
}

/* What follows a call that a signal may cut short. */
struct __stream __haltiff_signals;

void after_signal(long long result) {
  if (result < 0 && __haltiff_errno == 4) use(&__haltiff_signals);
}

long proof_read(int fd, void *to, unsigned long n) {
  long done = within(-1, largest());
  __VERIFIER_assume(done < 0 || done <= n);
  __haltiff_write(to, n);
  set_errno();
  if (done > 0 || done < 0 && __haltiff_errno == 4) use(&__haltiff_reading);
  return done;
}

/* Without flags it takes what it reads. */
long proof_recv(int fd, void *to, unsigned long n, int flags) {
  if (!flags) return proof_read(fd, to, n);
  return __haltiff_write(to, n), set_errno(), __haltiff_any();
}

long proof_write(int fd, const void *from, unsigned long n) {
  long done = within(-1, largest());
  __VERIFIER_assume(done < 0 || done <= n);
  set_errno();
  if (__has_pipe) restart_any();
  if (done == 0 && n > 0 || done < 0 && __haltiff_errno == 4) use(&__haltiff_writing);
  return done;
}

long proof_send(int fd, const void *from, unsigned long n) { return proof_write(fd, from, n); }
long proof_pwrite(int fd, const void *from, unsigned long n) { return proof_write(fd, from, n); }

int proof_open(void) {
  restart(&__haltiff_reading);
  return within(-1, 2147483647);
}

int proof_openat(void) { return proof_open(); }
int proof_socket(void) { return proof_open(); }
int proof_dup2(void) { return restart_any(), proof_open(); }
int proof_pipe(int *ends) { return __has_pipe = 1, __haltiff_write(ends, 8), restart(&__haltiff_reading); }

int proof_accept(int fd, void *address, unsigned *size) {
  if (address) __haltiff_write(address, *size), *size = __haltiff_any();
  return proof_open();
}

int proof_accept4(int fd, void *address, unsigned *size) { return proof_accept(fd, address, size); }

long long proof_lseek(int fd, long long offset, int from) {
  if (from != 1 && from != 2 || offset < 0) restart_any();
  return set_errno(), __haltiff_any();
}

/* Options. `letters` bounds those that are left in the argument at hand. */

extern int optind, optopt;
extern char *optarg;
unsigned long __haltiff_letters;

int proof_getopt(int argc, char **arguments) {
  __haltiff_write_rest(arguments);
  optarg = __haltiff_pointer(), optopt = __haltiff_any();
  if (optind < 0 || optind >= argc || perhaps()) return optind = __haltiff_any(), -1;
  if (__haltiff_letters > 0 && perhaps()) __haltiff_letters--;
  else optind = within(optind + 1LL, argc), __haltiff_letters = count();
  return __haltiff_any();
}

int proof_getopt_long(int argc, char **arguments, const char *letters, const void *names, int *index) {
  __haltiff_keep(names), __haltiff_write_kept();
  if (index) *index = __haltiff_any();
  return proof_getopt(argc, arguments);
}

/* Strings. */

unsigned long proof_strlen(const char *s) { return *s ? onward(s, 1) - s : 0; }

unsigned long proof_strnlen(const char *s, unsigned long most) {
  unsigned long n = count();
  __VERIFIER_assume(n <= most);
  return n;
}

char *proof_strchr(const char *s, int c) {
  if (*s == (char)c) return (char *)s;
  return *s && (!(char)c || perhaps()) ? onward(s, 1) : 0;
}

char *proof_strchrnul(const char *s, int c) { return *s == (char)c || !*s ? (char *)s : onward(s, 1); }
char *proof_strrchr(const char *s) { return perhaps() ? onward(s, 0) : 0; }
char *proof_strstr(const char *s, const char *part) { return !*part || *s && perhaps() ? onward(s, 0) : 0; }
char *proof_strcasestr(const char *s, const char *part) { return proof_strstr(s, part); }
char *proof_strpbrk(const char *s) { return *s && perhaps() ? onward(s, 0) : 0; }
unsigned long proof_strspn(const char *s) { return *s ? onward(s, 0) - s : 0; }
unsigned long proof_strcspn(const char *s) { return proof_strspn(s); }

void *proof_memchr(const char *s, int c, unsigned long n) {
  unsigned long at = count();
  return at < n ? s[at], (char *)s + at : 0;
}

void *proof_memrchr(const char *s, int c, unsigned long n) { return proof_memchr(s, c, n); }
int proof_strcmp(const char *a, const char *b) { return *a == *b ? __haltiff_any() : *(unsigned char *)a - *(unsigned char *)b; }
int proof_memcmp(const char *a, const char *b, unsigned long n) { return n ? proof_strcmp(a, b) : 0; }
int proof_strncmp(const char *a, const char *b, unsigned long n) { return proof_memcmp(a, b, n); }
char *proof_strcpy(char *to, const char *from) { return *from, __haltiff_write_rest(to), to; }
char *proof_strcat(char *to, const char *from) { return proof_strcpy(to, from); }
char *proof_strncat(char *to) { return __haltiff_write_rest(to), to; }
char *proof_strncpy(char *to, const char *from, unsigned long n) { return __haltiff_write(to, n), to; }
char *proof_strdup(const char *s) { return *s, set_errno(), __builtin_malloc(count()); }
char *proof_strndup(void) { return set_errno(), __builtin_malloc(count()); }

char *proof_strtok_r(char *s, const char *set, char **rest) {
  if (!s) s = *rest;
  if (!*s || perhaps()) return *rest = onward(s, 0), (char *)0;
  char *token = onward(s, 0);
  __haltiff_write(onward(token, 1), 1);
  *rest = onward(token, 1);
  return token;
}

char *__haltiff_tokens;
char *proof_strtok(char *s, const char *set) { return proof_strtok_r(s, set, &__haltiff_tokens); }

char *proof_strsep(char **rest) {
  char *s = *rest;
  if (!s || perhaps()) return *rest = 0, s;
  char *end = onward(s, 0);
  *end = 0, *rest = end + 1;
  return s;
}

long long proof_strtoll(const char *s, char **end, int base) {
  char *last = *s ? onward(s, *s >= '0' && *s <= '9' && (base == 0 || base >= 10)) : (char *)s;
  /* With a base that is none, it stores nothing. */
  if (end && (base == 0 || base >= 2 && base <= 36)) *end = last;
  set_errno();
  return last == s ? 0 : __haltiff_any();
}

long proof_strtol(const char *s, char **end, int base) { return proof_strtoll(s, end, base); }
long proof_strtoul(const char *s, char **end, int base) { return proof_strtoll(s, end, base); }
long long proof_strtoull(const char *s, char **end, int base) { return proof_strtoll(s, end, base); }
double proof_strtod(const char *s, char **end) { return proof_strtoll(s, end, 10); }
float proof_strtof(const char *s, char **end) { return proof_strtoll(s, end, 10); }

/* Locks. While a thread waits, others run. */

int proof_pthread_mutex_lock(void) { return __haltiff_any(); }
int proof_pthread_mutex_trylock(void) { return __haltiff_any(); }
/* The bounds keep a loop that lets other threads in from being proved endless. */
int proof_pthread_mutex_unlock(void) { return within(0, 2147483647); }
int proof_pthread_rwlock_unlock(void) { return proof_pthread_mutex_unlock(); }
int proof_pthread_rwlock_rdlock(void) { return __haltiff_any(); }
int proof_pthread_rwlock_wrlock(void) { return __haltiff_any(); }
int proof_pthread_spin_lock(void) { return __haltiff_any(); }
int proof_pthread_cond_wait(void) { return __haltiff_yield(), __haltiff_any(); }
int proof_pthread_cond_timedwait(void) { return proof_pthread_cond_wait(); }
