//! Recursions over lists whose inputs read what the recursion may change or keep.
//!
//! The optimiser reasons most about these, and programs that grow from types seldom come to one.

use fastrand::Rng;

use super::grammar::{Grammar, Rule};

/// `RECURSION` is [`METHOD`] or [`FUNCTION`]. Both end the list and declare its heir `cell`.
const PROGRAM: &str = "Use namespace 'Console'
Use namespace 'Test'
One ::= ``0
Two := ``1
Alias :- %variable%
Pointer ::= (integer` variable)` link = %variable%
Slots ::= integer` array [[1, 2]]
Fixed ::= slots>>
Others %array%
View ::= %row%
Kept ::= integer` variable = 0
Held ::= list` variable = end
List ::=> void (
Head := integer` link = 9
Tail := /list` link
Other := /list` link = /end
Next := /list` variable = /ring
Plain := 6
Count := ``4
Counter :- %counter%
Own %array%
RECURSION
End ::= list ()
Ring ::= cell (Head = 8. Tail = /ring)
@Main (
$Local = integer` array [[5]]
$I = ``1
$Out = integer` variable = 0
$Any = list` variable
Any <- %list%
$First = any->
%trial%%second trial%
)
";

const METHOD: &str = "Step :=> KIND (%inputs%. = sum)
)
Cell ::=> list (Plain = head + 1. Other = tail
*Step (BODY))";

const FUNCTION: &str = ")
Cell ::=> list (Plain = head + 1. Other = tail)
Walk ::=> KIND (%inputs%
BODY)";

/// `SELF` is the call of the recursion, and `^` the one in progress.
const BODY: &str = "
$Mine = ``3
Mine +<< ^n
%actions%
N <= 0? = %number%
%first call%
= SELF (%passed%)
";

fn rules(rule: &str) -> Option<Rule> {
    Some(Rule::Any(match rule {
        "variable" => "one|two|end: count",
        "counter" => "count|count|one|/two",
        "array" => {
            ":= integer` array [[3]]|:= 2~integer` duplicates _of [1]|:- slots|:= slots>>|\
             := (`fixed)-> ()|:= slots ()|:= integer` array (= slots)"
        }
        "row" => "[1, 2]|[3, one + 1]|slots: as row",
        "inputs" => {
            "N :=< integer` link. Of :=< /list` link. Also := /list` link = /end\n\
             Sum := integer` link = 0. More := integer` link = 2\n\
             Items := (integer` array)` link = /others"
        }
        "number" => {
            "^sum|^sum|^of: head|^of: head|^n|^more|mine|%state%|%state%|\
             (%number% + %number%)|(%number% + %number%)|(%number% %sign% %number%)"
        }
        "sign" => "-|/",
        "state" => "%place%|%place%|%place%|kept|view [0]|view [1]|^of: tail: head|^of: plain",
        "place" => {
            "one|two|alias|pointer->|^of: count|^of: counter|\
             slots [0]|others [0]|^items [0]|^of: own [0]"
        }
        "rest" => "^of: tail|^of: tail|^of: tail|^of: tail: tail|^of: other|^of: next|^also|held",
        "passed" => "N = ^n - 1. Of = %rest%%extra%%extra more%",
        "extra" => "|. Sum = %number%|. Sum = %number%|. Sum = %number%. Items = ^items",
        "extra more" => "||. More = %number%|. Also = %rest%",
        "first call" => "|$Result = SELF (%passed%)>>, mine +<< 100; mine +<< 7",
        "actions" => "|%action%|%action%|%action%\n%action%",
        "action" => {
            "(%effect%); void|(%effect%); void|(N == 0? %effect%); void|(N == 2? %effect%); void"
        }
        "effect" => {
            "%place% +<< 1|%place% +<< 1|%place% +<< 1|^of: next <- %rest%|Slots [1] <- %number%|\
             Kept <- %number%|Kept <- ^sum|Kept << %number% + 0|Held <- %rest%|\
             Held <- /cell (Head = %number%)|Held <- /cell (Tail = %rest%)|\
             Print [%number%]|Print [%number%]"
        }
        "list" => {
            "ring|%cell%|%cell%|%cell%|cell (Head = 2. Tail = cell (Head = 3. Tail = %cell%))"
        }
        "cell" => "cell (Head = %head%. %tail%)",
        "head" => "3|4|5|6|7|rt-integer '5'|one|one + 1|integer (Print \"h\". = 7)",
        "tail" => {
            "Tail = end|Tail = %list%|Tail = %list%|Tail = %list%|Tail = %list%|\
             *Tail (Print \"t\". = %list%)|*Tail (One > 1? = ring. = end)"
        }
        "trial" => {
            "%use%; print \"false\"\n%change%\n\
             Print [out]; void\nPrint [kept]; void\nPrint [held: head] [held: tail: head]; void"
        }
        "second trial" => "||\n%trial%",
        "use" => "Print [%call%]|Out <- %call%RESULT",
        "call" => "CALL (%given%)",
        "given" => "N = %steps%. Of = %start%. Sum = %outer%. More = %outer%%items%",
        "steps" => "1|2|3|4",
        "start" => "any|any|any->|first|held",
        "outer" => "0|i|i + 1|one|two * 2|alias|any: count|local [0]",
        "items" => "|. Also = any|. Items = local|. Items = local>>|. Items = slots",
        "change" => "I +<< 10|I +<< 10. Any <- %list%|One +<< 1|Slots [0] +<< 5",
        _ => return None,
    }))
}

pub fn program(random: &mut Rng) -> String {
    let (kind, result) =
        if random.u8(..3) == 0 { ("integer` link", "->") } else { ("integer", ">>") };
    let (recursion, running, again, call) = match random.u8(..3) {
        0 => (METHOD, "step:: ", "tail: step", "any: step"),
        _ => (FUNCTION, "walk:: ", "/walk", "walk"),
    };
    let mut grammar = Grammar::new(random, &[rules]);
    let body = grammar.expand(BODY).replace('^', running).replace("SELF", again);
    let text = grammar.expand(&PROGRAM.replace("RECURSION", recursion)).replace("BODY", &body);
    text.replace("CALL", call).replace("KIND", kind).replace("RESULT", result)
}
