//! gcc's atomic built-ins as macros. Other threads may change a volatile object too, and no run has a second
//! thread that an order could matter to.

const ACCESSES: [&str; 16] = [
    "__atomic_load_n(p,order)=((void)(order),*(volatile __typeof__(*(p))*)(p))",
    "__atomic_store_n(p,value,order)=((void)(order),(void)(*(p)=(value)))",
    "__atomic_load(p,to,order)=((void)(*(to)=__atomic_load_n(p,order)))",
    "__atomic_store(p,from,order)=__atomic_store_n(p,*(from),order)",
    "__atomic_exchange_n(p,value,order)=__haltiff_change(p,value,order,__operand,__old)",
    "__atomic_exchange(p,from,to,order)=((void)(*(to)=__atomic_exchange_n(p,*(from),order)))",
    "__atomic_compare_exchange_n(p,expected,value,weak,order,other)=({__auto_type __expected=(expected);\
     __haltiff_change(p,value,((void)(weak),(void)(order),other),__old==*__expected?__operand:__old,\
     (_Bool)(__old==*__expected||(*__expected=__old,0)));})",
    "__atomic_compare_exchange(p,expected,from,weak,order,other)=\
     (_Generic(*(p),float:__atomic_of_float(),double:__atomic_of_float(),long double:__atomic_of_float(),default:0),\
     __atomic_compare_exchange_n(p,expected,*(from),weak,order,other))",
    "__atomic_thread_fence(order)=((void)(order))",
    "__atomic_signal_fence(order)=((void)(order))",
    "__sync_synchronize()=((void)0)",
    "__sync_lock_test_and_set(p,value)=__atomic_exchange_n(p,value,0)",
    "__sync_lock_release(p)=__atomic_store_n(p,0,0)",
    "__sync_val_compare_and_swap(p,expected,value)=({__typeof__((void)0,*(p)) __expected=(expected);\
     __haltiff_change(p,value,0,__old==__expected?__operand:__old,__old);})",
    "__sync_bool_compare_and_swap(p,expected,value)=({__typeof__((void)0,*(p)) __expected=(expected);\
     __haltiff_change(p,value,0,__old==__expected?__operand:__old,(_Bool)(__old==__expected));})",
    "__haltiff_change(p,value,order,changed,result)=({__auto_type __at=(p);\
     __typeof__((void)0,*__at) __operand=(__typeof__((void)0,*__at))(value),\
     __old=__atomic_load_n(__at,order),__new=changed;*__at=__new;result;})",
];
const OPERATORS: [(&str, &str); 5] = [("add", "+"), ("sub", "-"), ("and", "&"), ("or", "|"), ("xor", "^")];

/// The options that define them.
pub fn definitions() -> impl Iterator<Item = String> {
    let updates = OPERATORS.into_iter().flat_map(|(name, sign)| {
        // They wrap, and do not scale for a pointer. The name for wider ones is not modelled.
        let changed = format!(
            "__builtin_choose_expr(sizeof __old>8,__atomic_of_16_bytes(),\
             (__typeof__(__old))((unsigned long long)__old{sign}(unsigned long long)__operand))"
        );
        [
            format!("__atomic_fetch_{name}(p,value,order)=__haltiff_change(p,value,order,{changed},__old)"),
            format!("__atomic_{name}_fetch(p,value,order)=__haltiff_change(p,value,order,{changed},__new)"),
            format!("__sync_fetch_and_{name}(p,value)=__atomic_fetch_{name}(p,value,0)"),
            format!("__sync_{name}_and_fetch(p,value)=__atomic_{name}_fetch(p,value,0)"),
        ]
    });
    ACCESSES.into_iter().map(str::to_owned).chain(updates).map(|definition| format!("-D{definition}"))
}
