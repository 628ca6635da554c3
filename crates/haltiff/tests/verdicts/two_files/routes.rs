//! The ways in which an address crosses between the file that haltiff sees and the one that it does not.
//!
//! `@` stands for the number of the program, `$` for the address, and `TICK` for a count of the rounds.

/// The declarations and the statements of the visible file, and the text of the hidden one.
pub type Route = (&'static str, &'static str, &'static str);

/// A definition at file scope, one in `main`, the `int` that they make, an address, and the bytes from there to it.
pub const CELLS: &[(&str, &str, &str, &str, i32)] = &[
    ("static int x@;", "", "x@", "&x@", 0),
    ("int x@;", "", "x@", "&x@", 0),
    ("static struct { long before; int x; } s@;", "", "s@.x", "&s@.before", 8),
    ("static int a@[3];", "", "a@[0]", "(a@ + 3)", -12),
    ("static int *c@ = (int[]){0};", "", "(*c@)", "c@", 0),
    ("static int *h@;", "h@ = malloc(8);", "h@[1]", "h@", 4),
    ("", "int x;", "x", "&x", 0),
    ("", "struct { int x; char after; } s;", "s.x", "&s.after", -4),
    ("", "int *h = calloc(2, 4);", "h[1]", "h", 4),
    ("", "int *h = __builtin_alloca(4);", "(*h)", "h", 0),
    ("", "int n = 2, v[n];", "v[1]", "v", 4),
];

/// Each leaves the address in `kept@` of the hidden file, or has `find@` there fetch it.
pub const OUT: &[Route] = &[
    ("void put@(void *);", "put@($);", "void put@(void *p) { kept@ = p; }"),
    ("void put@(const void *);", "put@($);", "void put@(void *p) { kept@ = p; }"),
    ("", "put@($);", "int put@(void *p) { kept@ = p; return 0; }"),
    ("void put@(long);", "put@((long)$);", "void put@(long n) { kept@ = (void *)n; }"),
    ("void put@(long);", "put@(~(long)$ ^ 85);", "void put@(long n) { kept@ = (void *)~(n ^ 85); }"),
    ("void put@(double);", "put@((double)(long)$);", "void put@(double n) { kept@ = (void *)(long)n; }"),
    ("void put@(long);", "put@((char *)$ - (char *)0);", "void put@(long n) { kept@ = (void *)n; }"),
    ("char *base@(void); void put@(long);", "put@((char *)$ - base@());",
     "static char b@; char *base@(void) { return &b@; } void put@(long n) { kept@ = (void *)((long)&b@ + n); }"),
    ("void put@(unsigned, unsigned);", "{ unsigned long n = (long)$; put@(n >> 32, n); }",
     "void put@(unsigned long high, unsigned long low) { kept@ = (void *)(high << 32 | (unsigned)low); }"),
    ("void put@(char);", "{ void *p = $; for (int i = 7; i >= 0; i--) put@(((char *)&p)[i]); }",
     "void put@(unsigned char c) { kept@ = (void *)((long)kept@ << 8 | c); }"),
    ("void one@(void), zero@(void);", "for (int i = 63; i >= 0; i--) if ((long)$ >> i & 1) one@(); else zero@();",
     "void one@(void) { kept@ = (void *)(2 * (long)kept@ + 1); } void zero@(void) { kept@ = (void *)(2 * (long)kept@); }"),
    ("void put@(long);", "{ union { void *p; long n; } u = {$}; put@(u.n); }", "void put@(long n) { kept@ = (void *)n; }"),
    ("void put@(double);", "{ union { void *p; double d; } u = {$}; put@(u.d); }", "void put@(double d) { memcpy(&kept@, &d, 8); }"),
    ("void put@(long);", "{ void *p = $; long n; memcpy(&n, &p, 8); put@(n); }", "void put@(long n) { kept@ = (void *)n; }"),
    ("void put@(const char *);", "{ void *p = $; char b[9]; memcpy(b + 1, &p, 3); memcpy(b + 4, (char *)&p + 3, 5); put@(b); }",
     "void put@(char *b) { memcpy(&kept@, b + 1, 8); }"),
    ("void put@(int, ...);", "put@(1, $);", "void put@(int n, ...) { va_list l; va_start(l, n); kept@ = va_arg(l, void *); }"),
    ("void put@(long); static void pass@(int n, ...) { __builtin_va_list l; __builtin_va_start(l, n); put@(__builtin_va_arg(l, long)); }",
     "pass@(1, (long)$);", "void put@(long n) { kept@ = (void *)n; }"),
    ("void put@(__builtin_va_list); static void pass@(int n, ...) { __builtin_va_list l; __builtin_va_start(l, n); put@(l); }",
     "pass@(1, $);", "void put@(va_list l) { kept@ = va_arg(l, void *); }"),
    ("extern void *kept@;", "kept@ = $;", ""),
    ("extern long kept@;", "kept@ = (long)$;", ""),
    ("extern struct { void *p[1]; } kept@;", "kept@.p[0] = $;", ""),
    ("void **slot@(void);", "*slot@() = $;", "void **slot@(void) { return &kept@; }"),
    ("long slot@(void);", "*(void **)slot@() = $;", "void **slot@(void) { return &kept@; }"),
    ("extern void **slot@;", "{ void *p = $; memcpy(slot@, &p, 8); }", "void **slot@ = &kept@;"),
    ("struct b@ { long n[3]; void *p; }; void put@(struct b@);", "put@((struct b@){.p = $});",
     "struct b@ { long n[3]; void *p; }; void put@(struct b@ b) { kept@ = b.p; }"),
    ("void put@(long *);", "{ struct { long n; void *p; } b = {0, $}; put@(&b.n); }", "void put@(void **b) { kept@ = b[1]; }"),
    ("void put@(void *);", "{ void *p = $, *q = &p, *r = &q; put@(r); }", "void put@(void ***r) { kept@ = **r; }"),
    ("void put@(void *);", "{ void **b = malloc(8); *b = $; put@(realloc(b, 64)); }", "void put@(void **b) { kept@ = *b; }"),
    ("void put@(void *); void find@(void); static void *box@;", "put@(&box@); box@ = $; find@();",
     "static void **box@; void put@(void **b) { box@ = b; } void find@(void) { kept@ = *box@; }"),
    ("void put@(void *);", "{ void (*through)(void *) = put@; through($); }", "void put@(void *p) { kept@ = p; }"),
    ("void put@(void *); static void deep@(int n, void *p) { if (n > 0) deep@(n - 1, p); else put@(p); }", "deep@(2, $);",
     "void put@(void *p) { kept@ = p; }"),
    ("void ask@(void *(*)(void)); static void *box@; static void *tell@(void) { return box@; }", "box@ = $; ask@(tell@);",
     "void ask@(void *(*tell)(void)) { kept@ = tell(); }"),
    ("void ask@(void (*)(void **)); static void *box@; static void tell@(void **to) { *to = box@; }", "box@ = $; ask@(tell@);",
     "void ask@(void (*tell)(void **)) { tell(&kept@); }"),
    ("void find@(void);", "{ void *p = $; write(PIPE + 1, &p, 8); } find@();", "void find@(void) { read(PIPE, &kept@, 8); }"),
    ("void find@(void);", "dprintf(PIPE + 1, \"%p\", $); find@();",
     "void find@(void) { char b[32] = {0}; read(PIPE, b, 31); sscanf(b, \"%p\", &kept@); }"),
    ("void put@(const char *);", "{ char b[32]; sprintf(b, \"%ld\", (long)$); put@(b); }", "void put@(char *b) { kept@ = (void *)atol(b); }"),
];

/// Each brings `kept@` back into the `void *back` of `main`.
pub const BACK: &[Route] = &[
    ("void *get@(void);", "back = get@();", "void *get@(void) { return kept@; }"),
    ("long get@(void);", "back = (void *)get@();", "void *get@(void) { return kept@; }"),
    ("void get@(void *);", "get@(&back);", "void get@(void **to) { *to = kept@; }"),
    ("void get@(long);", "get@((long)&back);", "void get@(void **to) { *to = kept@; }"),
    ("void get@(char *);", "{ char b[8]; get@(b); memcpy(&back, b, 8); }", "void get@(char *to) { memcpy(to, &kept@, 8); }"),
    ("struct r@ { long n[3]; void *p; }; struct r@ get@(void);", "back = get@().p;",
     "struct r@ { long n[3]; void *p; }; struct r@ get@(void) { return (struct r@){.p = kept@}; }"),
    ("union r@ { long n; void *p; }; long get@(void);", "back = (union r@){get@()}.p;", "void *get@(void) { return kept@; }"),
    ("extern void *shown@; void get@(void);", "get@(); back = shown@;", "void *shown@; void get@(void) { shown@ = kept@; }"),
    ("extern long shown@; void get@(void);", "get@(); back = (void *)shown@;", "void *shown@; void get@(void) { shown@ = kept@; }"),
    ("void **get@(void);", "back = *get@();", "void **get@(void) { return &kept@; }"),
    ("void get@(void (*)(void *)); static void *got@; static void take@(void *p) { got@ = p; }", "get@(take@); back = got@;",
     "void get@(void (*take)(void *)) { take(kept@); }"),
    ("void get@(void);", "get@(); read(PIPE, &back, 8);", "void get@(void) { write(PIPE + 1, &kept@, 8); }"),
    ("const char *get@(void);", "sscanf(get@(), \"%p\", &back);",
     "char *get@(void) { static char b[32]; sprintf(b, \"%p\", kept@); return b; }"),
];

/// What a callback does. `#` is the cell.
pub const CALLBACKS: &[&str] = &["# = 1;", "#++;", "# = 0;", "", "while (#) { TICK }", "for (;;) { TICK }", "exit(0);"];

/// How the program ends. `#` is the cell, and `%` what the other file, or a pointer from it, may do to that.
pub const ENDINGS: &[&str] = &[
    "# = 0; % while (#) { TICK }",
    "# = 0; % while (!#) { TICK }",
    "# = 0; while (!#) { TICK % }",
    "for (# = 0; # < 3; #++) { TICK % }",
    "# = 1; for (int i = 0; i < 3; i++) { % }",
    "# = 0; for (;;) { TICK % }",
];
