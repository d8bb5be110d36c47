//! Each diagnostic of the resolver, as the user sees it.

use crate::check;

include!("../syntax/mistakes.rs");

#[track_caller]
fn only_diagnostic(source: &str) -> String {
    let checked = check(source);
    assert_eq!(checked.messages().len(), 1, "{source}\n{}", checked.report());
    checked.report()
}

mistakes!(unknown_names:
    "Total := 1\nHalf := totl / 2",
    "A := intger (= 1)",
    "A := zebra\nB := a + 1\nC := b: length",
    "Use namespace 'Console'\nPirnt \"a\" nl",
    "Print \"a\" nl",
    "Assert [1 == 1]",
    "Console: print \"a\"",
    "Point := void (Width := 1)\nA := width",
    "Base := void (:Secret := 1)\nHeir := base (A := secret)",
    "Base := void (N := 1)\nA := n @base",
    "Use namespace 'Console'\n~~ file: app/part.o42a\nPrint \"a\"",
);

mistakes!(names_that_join:
    "N := 5\nA := n-1",
    "Left side := 5\nB := 2\nA := left side-b",
    "S := \"ab\"\nA := s: length-1",
    "$N = 2\n$n-1",
    "Use namespace 'Console'\nPrint 7",
    "Use namespace 'Console'\nPrint nl",
    "Print nl",
    "Use namespace 'Console'\nSum := 2\nPrint sum",
    "Use namespace 'Console'\nPrint \"a\" nl nl",
    "Use namespace 'Console'\nSum := 2\nPrint \"a\" sum nl",
    "Use namespace 'Collections'\nL := integer` array list [[1]]\nL: add 5",
    "S := \"ab\"\nA := s length",
);

mistakes!(words_of_other_languages:
    "A := true",
    "A := int (= 1)",
    "N := 1\nIf n > 0",
    "N := 1\nA := integer (return n)",
    "A := 1\nB := 2\nA and b",
    "Let x",
    "While",
    "Break",
    "Continue",
    "Yield",
    "Class point",
    "Import console",
    "A := new point",
    "N := 1\nNot n",
    "A := self",
    "A := null",
    "A := bool",
    "A := double",
    "A := str",
    "Println \"a\"",
    "A := 1\nB := 2\nA or b",
);

mistakes!(locals:
    "{ $Step = 1 }\nStep",
    "Step\n$Step = 1",
    "$Step = 1\nA := step",
    "A := void ($Step = 1)\nB := void ($step)",
    "$Kind = 1\n$L = kind` link",
    "Step := 1\n$step",
    "$Step = 1\n$setp",
    "$$",
    "$N = 1\n$N = 2",
    "{ N := 1 }",
    "N := 1\n{ N = 2 }",
    "1 $: 2 $: void",
);

mistakes!(members:
    "Point := void (Width := 1)\nA := point: widht",
    "A := \"abc\": size",
    "A := (1 + 2): sign",
    "Base :=> void (N := 1)\nL := base` link = base (Extra := 2)\nA := l: extra",
    "Base := void (:Secret := 1)\nHeir := base\nA := heir: secret",
    "Base := void (::Inner := 1)\nL := `base\nA := l: inner",
    "Base := void (N := 1)\nOther := void (N := 2)\nA := other: n @base",
    "Point := void (N := 1)\nA := point:: n",
    "Tag := void\nA := 1 @@tag",
    "N := 1\nA := n->",
);

mistakes!(deep_links:
    "One := `1\nTwo := `one\nA := integer (= two)",
    "One := `\"a\"\nTwo := `one\nThree := `two\nA := three: length",
    "One := `1\nTwo := `one\nA := two + 1",
    "A := integer` link` link [= 1]",
    "One := `1\nA link to a link whose name is too long to repeat := `one\n\
     A := integer (= a link to a link whose name is too long to repeat)",
);

mistakes!(conversions:
    "A := void (F := void)\nB := a\nL := (b: f)` link = a: f",
    "A := 1 + 2.5",
    "Ratio := 0.5\nA := 3 < ratio",
    "A := 1 + \"st\"",
    "Use namespace 'Console'\nPrint [[1, 2]: length] [void] nl",
    "Items := [1, 2]\nA := integer (= items)",
    "$Count = 3\nCount $ n... {N > 0}",
    "A := integer (= \"12\")",
    "A := integer (= 1.5 * 2)",
    "Sum := ``0\nSum << 0.5",
    "Start := 1\nN := ``start\nN << 2",
    "N := ``(1 + 2)\nN << 2",
    "Point :=> void\nShape :=> void\nL := shape` link = point ()",
    "A := integer` row [[1, \"b\"]]",
    "Words := [\"a\"]\nA := integer` array (= words)",
    "#Twice := 2\nA := integer (= twice)",
    "Box :=> void #(T := void)\nL := (string` box)` link = integer` box",
    "P :=> integer (N :=< integer` link. <[]> *N)\nA := p [\"a\"]",
);

mistakes!(assignments:
    "Count := 0\nCount << 1",
    "Count := 0\n{ Count += 1 }",
    "$Count = 0\nCount <- 1",
    "V := ``0\nL := `v\nL << 1",
    "Items := [1, 2]\nItems [0] << 3",
    "Word := \"ab\"\nWord [0] << \"c\"",
);

mistakes!(declaring_and_overriding:
    "Count = 0\nA := count + 1\nB := void (= count)",
    "Square => integer",
    "Point := void (Width = 1)\nA := point: width",
    "Point := void (Width := 1)\nA := point (*Depth)",
    "P :=> void (Width :=< integer)\nA := p (Widht = 2)",
    "Count := ``0\nCount = count + 1",
    "Count := ``0\nA := void (Count = 1)",
    "Count := 0\nCount = 1",
    "Base := void (:Secret := 1)\nA := base (Secret = 2)",
    "P :=> void (N :=< integer)\nA := p (N := 2)",
    "P :=> void (N := 1)\nA := p (N := 2)",
    "P :=> void (N :=< integer)\nQ :=> p (N := 2)",
    "N := 1\nN := 2",
    "P := void (N := 1)\nA := p (N = 2. N = 3)",
    "P := void (N := 1)\nA := p (N @p := 2)",
    "P := void (N := 1)\nA := void (N @p = 2)",
    "P ::= void (N ::= 1)\nA := p (N = 2)",
    "P := void (N :- 1)\nA := p (N = 2)",
    "P := void (N := 1>>)\nA := p (N = 2)",
    "P := void (N := 1)\nA := p (N = 2>>)",
    "P := void (N := 1)\nA := p (:N = 2)",
    "P := void (N :=> integer)\nA := p (N = 2)",
    "P := void (N := 1)\nA := p (N => 2)",
    "P := void (N := 1)\nA := p (N = string (= \"a\"))",
    "P := void (N ::= 1)",
    "P :=> void (:N :=< integer)",
    "P :=> void (Q := void (N :=< integer))",
);

mistakes!(self_reference:
    "P :=> integer (N :=< integer` link. = n)\nN := 1\nA := p (N = n)",
    "Fact :=> integer (\n  N :=< integer` link\n  N < 2? = 1\n  = N * /fact (N = n - 1)\n)",
    "P :=> integer (N :=< integer` link. = n)\n$N = 1\nP (N = n)",
    "P := void (N := 1)\nA := p (N = n + 1)",
    "Size := size",
    "A := b\nB := a",
    "Integer :=> integer",
    "A := `a",
    "Fact :=> integer (= fact ())",
    "Outer := void (Inner :=> void (Inner ()))",
    "A := app",
);

mistakes!(files_that_hide_built_in_objects:
    "~~ file: string.o42a\nA := string` link\nB := string` link",
    "A := array\n~~ file: app/array.o42a\n",
);

mistakes!(cycles:
    "#M := 1 + #m\nA := integer (= #m)",
    "#A := integer (= #b)\n#B := 2 * #a",
    "A :- b\nB :- a",
    "A := b: c\nB := a: c",
    "#A := b\n#B := a\nC := integer (= #a)",
    "A := b` link\nB := a->",
    "A := void #(T := #u. U := #t)",
    "A := [a [0]->]",
    "A := void (@B := *)\nB := a @@b",
    "A := void (@B @(a @@b) = *)\nB := void",
    "$A = void (B := integer (= b). C := `c->)",
    "A := void & b\nB := void & a",
    "Use object 'b' as 'a'\nUse object 'a' as 'b'",
    "Use object 'x' from 'One'\nA := x\n~~ file: one.o42a\nUse object 'a' from 'App'\nX := a",
    "P := void (N := 1)\nA := p (N @n = 2)",
    "P := void (<A> /p _b. <B> /p _a)\nP _a",
    "A := integer` (string` link) ()",
    "A := `(a-> + 1)",
    "A := void (@A: b := *. B := a @@(a: b))",
    "Use object 'x' from 'One'\n\nApp := x\n========\n~~ file: one.o42a\nUse object _from 'App'\nX := app",
);

mistakes!(prototypes:
    "P :=> integer (= 1)\nA := integer (= p)",
    "P :=> void (N := 1)\nA := p: n",
    "A := `integer",
    "P :=> void (\n  Width :=< integer\n  Height :=< integer\n)\nA := p",
    "Use namespace 'Console'\nN := 1\nPrint (n)",
    "A := (1>>) ()",
    "A := 1>>\nB := a>>",
    "A := 1 + *",
    "A := integer (= * (= 1))",
    "A := 'text'",
);

mistakes!(adapters:
    "Tag := void\nA := void (@Tag := 1)",
    "Tag := void\nA := void (@Tag = *)",
    "Tag := void\nA := void (@Tag :=> *)",
    "Tag := void\nA := void (\n  @Tag := *\n  @Tag := *\n)",
);

mistakes!(links_and_types:
    "P := void (L := `1)\nA := p (L = ``2)",
    "P := void (L := `1)\nA := p (L = `\"a\")",
    "One := 1\nP := void (L := integer` link = 2)\nA := p (L = one` *)",
    "P := void (L := void` link)\nQ := `p\nA := q-> (L = integer` * = 1)",
    "P := void (N := void)\nQ := `p\nA := q-> (N = integer (= 1))",
    "S := void\nP := void\nQ := `p\nA := q-> (N := void & s)",
    "A := integer` string",
    "A := (integer, string)` link",
    "A := void` link #(T := void)",
    "A := void #(T := void. void)",
    "A := void #(T := :)",
    "Box :=> void #(T := void) (A := t` link)",
    "Box :=> void #(T := void)\nA := box (T = integer)",
    "Box :=> void (N := 1)\nA := box #(N = integer)",
    "Box :=> void #(T := integer)\nA := string` box",
);

mistakes!(samples:
    "A := 1\nB := a & string",
    "A := void\nB := a\nC := void & b",
    "A := 1\nB := void (N := 1)\nC := `b\nD := c-> & b",
    "A := void (B := void & a)",
    "$A = void ()\nVoid & a",
    "A := 1\nB := \"b\"\nC := * & a & b",
    "A := void (L := integer` link = 1)\nB := a (X := 1. L = `x)\nC := a (Y := 2. L = `y)\nD := a & b & c",
    "A := void (F := void)\nB := a (F = integer (= 1))\nC := a (F = string (= \"c\"))\nD := a & b & c",
);

mistakes!(macros:
    "N := 1\nA := integer (= #n)",
    "#M := 1\nA := #m + 1",
    "#M :=> 1",
    "#M := 1\n#N := #m",
    "M := macro\nA := integer (= #m)",
    "M := macro (1 > 0? = 1. = 2)\nA := integer (= #m)",
    "P := void (N := 1)\nA := p (#N = 2)",
    "P := integer (#M := 1. = #m)\nA := p (M = \"a\")",
    "A := `1\nB := (a #interface)` link\nC := [1, 2.5]\nD := void (= c #item type)",
);

mistakes!(phrases:
    "A := \"a\" * 2",
    "Point := void\nA := point + 1",
    "Point := void\nA := -point",
    "Point := void\nPoint == point",
    "P := void (<*C> String (<* <=> *> ()))\nP < \"a\"",
    "Square :=> integer (N :=< integer` link. = n * n)\nA := square [2]",
    "A := integer = 5",
    "A := void { void }",
    "A := \"abc\" [0...1]",
    "A := integer` array [1, 2]",
    "Use namespace 'Console'\nPrint [[1, 2]] nl",
    "Use namespace 'Console'\nPrint \"a\" endl",
    "P :=> void (N :=< string` link. <[]> *N)\nA := p 'a'",
    "P :=> void (N :=< integer` link. <Using> (<[]> *N))\nA := p _usign [1]",
    "P :=> void (N := 1. <By...> (<[]> *N))\nA := p _by",
    "P :=> void (N := 1. <[] | *> *N)\nA := p [1] [2]",
    "A := integer` row [[1]]\nB := integer` a [0]",
    "P := void (<[]>)\nA := p []",
    "P := void (<[]>)\nA := p [1] (void)",
    "P := void (F := void (<-*>))\nQ := void (<[]> Void (<''> $prefix))\nR := void (G := q)\nA := r (*G [1] 'a')",
    "P :=> void (N :=< integer. <[]> /p ())\nA := p [1]",
    "P := void (<[]> Void)\nA := p [1] [2]",
    "P :=> void (R := [1]. <[[]]> *R)\nA := p [2]",
    "A := \"abc\" _length",
    "Use namespace 'Console'\nSum := 2\nPrint \"a\" sum",
    "Box :=> void #(T := void) (<[]> Void)\nA := integer` box [1]",
    "P := void (F := void (<(...)>))\nA := p (*F (...))",
);

mistakes!(clauses:
    "P := void (<[]> (). <[]> ())",
    "P := void (<A> B := 1)",
    "P := void (<A> Void (B := 1))",
    "P := void (N := 1. <A> { <[]> *N })",
    "P := void (<A>)",
    "P := void (<A!> (<B> ()))",
    "P := void (<A...> ())",
    "P := void (<A | b> ())",
    "P := void (<A | b*> (). <B> ())",
    "P := void (<A | b> Void. <B> ())",
    "P := void (<A> $prefix ())",
    "P := void (<[]> *Missing)\nA := p [1]",
    "P := void (<[]> Void (/p [1]))",
    "P := void (<[]> Void (= $prefix))\nP [1]",
);

mistakes!(sentences:
    "A := 1, B := 2",
    "P :=> void (A := 1. B := 2)\nQ := p (A = 3, B = 4)",
    "N := 1\nN = 1? void",
    "N := 1\nN = 1, void",
    "N := ``1\nN > 0? N = 2",
    "Void? A := 1",
    "N := ``1\n{ N = 2? void }",
    "{ <A> () }",
    "A := integer (= 1. void)",
    "Void...",
    "{ (void!)? void }",
    "{ void... outer }",
    "A := integer (= 1? void)",
    "{ void }? void",
    "Outer: { void }\nOuter: { void }",
    "? void",
    "A := 1? void",
);

mistakes!(modules:
    "Use namespace 'Consol'\nPrint \"a\" nl",
    "Use namespace 'Geometry'",
    "Use object 'prnt' from 'Console'",
    "Use namespace '1 + 2'",
    "Use object 'a +'",
    "Use namespace ''",
    "Use object 'a @@string'\nA := 1",
    "Use namespace 'Console' as 'c'",
    "Use namespace (Name = \"Console\")",
    "Use namespace [\"Con\" + \"sole\"]",
    "Use object '/main' from 'Console'",
    "Use namespace 'Console' object 'print'",
    "A := void (Use namespace 'Console')",
    "Import :=> use namespace\nImport (Module = \"Console\")",
    "Use namespace 'One'\nUse namespace 'Two'\nA := n\n~~ file: one.o42a\nN := 1\n~~ file: two.o42a\nN := 2",
    "A := 1\n\nApp := void\n===========",
    "App :=> void\n============",
    "A := 1\n~~ file: app/b.o42a\nB :- a\n======",
);

#[test]
fn independent_errors_come_in_one_run() {
    let source = "A := one + two\nB := [three, four]\nC := five [six]\nD := 1 + 2.5\nE := a + d";
    insta::assert_snapshot!(check(source).report());
}

#[test]
fn an_error_that_a_file_name_causes_is_explained() {
    let sources =
        ["~~ file: row.o42a\nA := integer` row [[1]]", "~~ file: float.o42a\nA := float (= 1)"];
    insta::assert_snapshot!(sources.map(|it| check(it).report()).join("\n"));
}

#[test]
fn code_that_only_resembles_a_trap_gets_no_warning() {
    for source in [
        "P := void (N := 1)\nA := p (N := 2. Both := n + n @p)",
        "P := void (N := 1)\nA := p (N := 2)\nB := a (N @p = 3)",
        "P := void (N := 1)\nN := 2\nA := p (N = /n + p: n)",
        "P :=> void (N := 1. <[]> *N)\nN := 2\nA := p [n]",
        "P := void (N := integer (Half := 1))\nA := p (N = n: half * 2)",
        "N := ``1\n{ N << 2? N = 3 }",
        "~~ file: string.o42a\nA := //string (= \"a\")",
    ] {
        assert_eq!(check(source).report(), "");
    }
}
