/* In the library context, `example_f` is one thing that the function `f` can really do. Where it would not
   know, it traps: a run that ends proves nothing there. */

/* A stream. The first members start as 0, and the others are the caller's data. */
struct __file { int at, at_end, mode, unused; unsigned short length; unsigned char bytes[1]; };
enum { READING = 1, WRITING, CLOSED };

static struct __file *file(void *handle, int mode) {
  struct __file *f = __haltiff_state(handle);
  if (f->mode && f->mode != mode) __builtin_trap();
  return f->mode = mode, f;
}

static struct __file *descriptor(int fd, int mode) {
  if (fd > 255 || (mode == READING ? fd == 1 || fd == 2 : fd == 0 || fd == 2)) __builtin_trap();
  return file((void *)(fd + 1L), mode);
}

static int peek(struct __file *f) { return f->at < f->length ? f->bytes[f->at] : (f->at_end = 1, -1); }

static unsigned long transfer(struct __file *f, void *to, unsigned long n) {
  unsigned long left = f->at < f->length ? f->length - f->at : 0;
  if (n > left) n = left, f->at_end = 1;
  __builtin_memcpy(to, f->bytes + f->at, n);
  return f->at += n, n;
}

static int seek(struct __file *f, long long offset, int from) {
  offset += from == 1 ? f->at : from == 2 ? f->length : 0;
  if (from < 0 || from > 2 || offset < 0 || offset > 1 << 30) __builtin_trap();
  return f->at_end = 0, f->at = offset;
}

void *example_fopen(const char *path, const char *mode) {
  void *s = __haltiff_open();
  if (s) file(s, *mode == 'r' ? READING : WRITING);
  else set_errno();
  return *path, *mode, s;
}

int example_fclose(void *s) { return file(s, ((struct __file *)__haltiff_state(s))->mode == WRITING ? WRITING : READING)->mode = CLOSED, 0; }
int example_feof(void *s) { return file(s, READING)->at_end; }
int example_ferror(void *s) { return __haltiff_state(s), 0; }
void example_clearerr(void *s) { file(s, READING)->at_end = 0; }
void example_rewind(void *s) { seek(file(s, READING), 0, 0); }
int example_fseek(void *s, long offset, int from) { return seek(file(s, READING), offset, from), 0; }
int example_fseeko(void *s, long long offset, int from) { return seek(file(s, READING), offset, from), 0; }
long example_ftell(void *s) { return file(s, READING)->at; }

int example_getc(void *s) {
  struct __file *f = file(s, READING);
  return peek(f) < 0 ? -1 : f->bytes[f->at++];
}

int example_fgetc(void *s) { return example_getc(s); }
int example_getchar(void) { return example_getc(stdin); }

int example_ungetc(int c, void *s) {
  struct __file *f = file(s, READING);
  if (c == -1) return -1;
  if (!f->at || f->at > f->length || f->bytes[--f->at] != (unsigned char)c) __builtin_trap();
  return f->at_end = 0, (unsigned char)c;
}

char *example_fgets(char *to, int n, void *s) {
  int done = 0, c = 0;
  if (n < 2) __builtin_trap();
  while (done < n - 1 && c != '\n' && (c = example_getc(s)) >= 0) to[done++] = c;
  return done ? to[done] = 0, to : 0;
}

unsigned long example_fread(void *to, unsigned long size, unsigned long n, void *s) {
  if (size > 65536 || n > 65536) __builtin_trap();
  return size && n ? transfer(file(s, READING), to, size * n) / size : 0;
}

long example_getline(char **line, unsigned long *size, void *s) {
  long done = 0, c = 0;
  if (!*line) *line = __builtin_malloc(*size = 120);
  if (*size != 120) __builtin_trap();
  while (c != '\n' && (c = example_getc(s)) >= 0) (*line)[done++] = c;
  return done ? (*line)[done] = 0, done : -1;
}

/* It knows a format that starts with `%d` or `%u`, and reads a number only if that is all. */
int example_fscanf(void *s, const char *format, int *to) {
  struct __file *f = file(s, READING);
  while (*format == ' ') format++;
  if (format[0] != '%' || format[1] != 'd' && format[1] != 'u') __builtin_trap();
  while (exact_isspace(peek(f))) f->at++;
  if (peek(f) < 0) return -1;
  if (peek(f) == '+' || peek(f) == '-') __builtin_trap();
  if (!exact_isdigit(peek(f))) return 0;
  for (*to = 0; exact_isdigit(peek(f)); f->at++) {
    if (*to > 99999999 || format[2]) __builtin_trap();
    *to = *to * 10 + peek(f) - '0';
  }
  return 1;
}

int example_scanf(const char *format, int *to) { return example_fscanf(stdin, format, to); }
int example_putc(int c, void *s) { return file(s, WRITING), (unsigned char)c; }
int example_fputc(int c, void *s) { return example_putc(c, s); }

static void touch(const char *p, unsigned long n) {
  if (n > 65536) __builtin_trap();
  if (n) __builtin_memcpy(&(char){0}, p, 1), __builtin_memcpy(&(char){0}, p + n - 1, 1);
}

unsigned long example_fwrite(const void *from, unsigned long size, unsigned long n, void *s) {
  if (size > 65536 || n > 65536) __builtin_trap();
  return file(s, WRITING), touch(from, size * n), size ? n : 0;
}

static int bad_descriptor(void) { return __haltiff_errno = 9, -1; }

long example_read(int fd, void *to, unsigned long n) {
  return fd < 0 ? bad_descriptor() : (touch(to, n), (long)transfer(descriptor(fd, READING), to, n));
}

long example_write(int fd, const void *from, unsigned long n) {
  return fd < 0 ? bad_descriptor() : (touch(from, n), descriptor(fd, WRITING), (long)n);
}

int example_close(int fd) {
  if (fd == 2 || fd > 255) __builtin_trap();
  if (fd < 0) return bad_descriptor();
  struct __file *f = __haltiff_state((void *)(fd + 1L));
  return f->mode == CLOSED ? bad_descriptor() : (f->mode = CLOSED, 0);
}

int example_ftruncate(void) { __builtin_trap(); }
int example_shutdown(void) { __builtin_trap(); }

long long example_lseek(int fd, long long offset, int from) {
  return fd < 0 ? bad_descriptor() : seek(descriptor(fd, READING), offset, from);
}

char *example_strstr(const char *s, const char *part) {
  for (;; s++) {
    unsigned long same = 0;
    while (part[same] && part[same] == s[same]) same++;
    if (!part[same]) return *s, (char *)s;
    if (!*s) return 0;
  }
}

static unsigned long span(const char *s, const char *set, int inside) {
  unsigned long n = 0;
  for (*set; s[n] && (__builtin_strchr(set, s[n]) != 0) == inside;) n++;
  return n;
}

unsigned long example_strspn(const char *s, const char *set) { return span(s, set, 1); }
unsigned long example_strcspn(const char *s, const char *set) { return span(s, set, 0); }
char *example_strpbrk(const char *s, const char *set) { return *(s += span(s, set, 0)) ? (char *)s : 0; }

char *example_strtok_r(char *s, const char *set, char **rest) {
  if (!s) s = *rest;
  s += span(s, set, 1);
  if (!*s) return *rest = s, (char *)0;
  *rest = s + span(s, set, 0);
  if (**rest) *(*rest)++ = 0;
  return s;
}

char *example_strtok(char *s, const char *set) { return example_strtok_r(s, set, &__haltiff_tokens); }

/* It knows short decimal numbers, and text that is no number in any base up to 16. */
long example_strtol(const char *s, char **end, int base) {
  const char *next = s;
  long value = 0;
  while (exact_isspace(*next)) next++;
  if (*next == '+' || *next == '-' || base < 0 || base == 1 || base > 16) __builtin_trap();
  if (base != 10 && exact_isxdigit(*next)) __builtin_trap();
  for (; exact_isdigit(*next); s = ++next) {
    if (value > 99999999) __builtin_trap();
    value = value * 10 + *next - '0';
  }
  if (end) *end = (char *)s;
  return value;
}

long example_strtoul(const char *s, char **end, int base) { return example_strtol(s, end, base); }
long long example_strtoll(const char *s, char **end, int base) { return example_strtol(s, end, base); }
int example_atoi(const char *s) { return example_strtol(s, 0, 10); }

double example_strtod(const char *s, char **end) {
  if (exact_isalnum(*s) && *s != 'x' || *s == '.') __builtin_trap();
  if (exact_isspace(*s)) __builtin_trap();
  return example_strtol(s, end, 10);
}

/* A run that takes a lock again has let other threads in. */
static int __has_unlocked;

int example_pthread_mutex_lock(char *lock) {
  if (__has_unlocked) __haltiff_wait();
  return touch(lock, 40), 0;
}

int example_pthread_mutex_unlock(char *lock) { return __has_unlocked = 1, touch(lock, 40), 0; }
int example_pthread_cond_wait(char *condition, char *lock) { return touch(condition, 48), touch(lock, 40), __haltiff_wait(), 0; }
