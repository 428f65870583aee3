//! The predicates that are written in Rust. Those whose names start with `$` serve `stdlib/` and the compiler.

macro_rules! builtins {
    ($($variant:ident $name:literal $arity:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Builtin {
            $($variant,)*
        }

        impl Builtin {
            pub const ALL: &[(Builtin, &str, usize)] = &[$((Builtin::$variant, $name, $arity),)*];
        }
    };
}

builtins! {
    Subsumes "subsumes" 2,
    Variant "variant" 2,
    Generalise "generalise" 3,
    Copy "copy" 2,
    Acyclic "acyclic" 1,
    Dif "dif" 2,
    Throw "throw" 1,
    SoftCut "$soft-cut" 1,
    Sort "sort" 2,
    Msort "msort" 2,
    SortBy "$sort-by" 3,
    Compare "compare" 3,
    Known "known" 1,
    Ground "ground" 1,
    New "new" 2,
    Format "$format" 3,
    StringNumber "$string-number" 2,
    StringCodes "$string-codes" 2,
    Join "$join" 3,
    Substring "$substring" 4,
    Trim "$trim" 2,
    Upper "$upper" 2,
    Lower "$lower" 2,
    Matches "$matches" 3,
    ReadTerm "$read-term" 2,
    FromJson "$from-json" 3,
    ToJson "$to-json" 2,
    Arguments "$arguments" 1,
    Lines "$lines" 2,
    Rows "$rows" 2,
    Next "$next" 2,
    ReadFile "$read-file" 2,
    WriteFile "$write-file" 2,
    Report "$report" 1,
    Halt "$halt" 1,
    Raise "$raise" 2,
    StringLength "string-length" 2,
    SplitString "split-string" 3,
    ToString "to-string" 2,
    Print "print" 1,
    Write "write" 1,
    TypeName "type-name" 2,
    Concatenate "$concatenate" 4,
    Cut "$cut-string" 4,
    Features "$features" 3,
    InstanceNames "$instance-names" 2,
    Instance "$instance" 2,
    Integer "$integer" 1,
    Spine "$spine" 3,
    Wait "$wait" 1,
    OpenBag "$open-bag" 1,
    AddToBag "$add-to-bag" 2,
    CloseBag "$close-bag" 2,
    Chain "$chain" 1,
    Uncons "$uncons" 3,
    Table "$table" 3,
    AddAnswer "$add-answer" 2,
    HasTask "$has-task" 0,
    Work "$work" 2,
    StartReading "$start-reading" 2,
    HasAnswer "$has-answer" 5,
    Answer "$answer" 4,
    Frontier "$frontier" 4,
    NearFrontier "$near-frontier" 3,
    Alternatives "$alternatives" 2,
    NextDecision "$next-decision" 5,
    GiveUp "$give-up" 3,
    Become "$become" 2,
    BeginSearch "$begin-search" 2,
    NextOpen "$next-open" 1,
    CheckEasyGroups "$check-easy-groups" 0,
    NoteWitness "$note-witness" 1,
    KeepWitness "$keep-witness" 0,
}

impl Builtin {
    pub fn name(self) -> &'static str {
        Builtin::ALL[self as usize].1
    }
}
