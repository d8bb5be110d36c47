//! The state of a small program, and the ways to read and write it.
//!
//! A program has one kind of store. The kind gives the rules `type`, `new` for a constructor, and
//! `get` and `put`, which read and write the store `@`. The routes to a store are the same for all.
//! A kind may also replace a rule of a family by one that needs that kind.

use fastrand::Rng;

use super::grammar::Rule::{Any, Callee, Few, Shared, Sole};
use super::grammar::{Rule, Rules};

/// The library's collections are rare, since to compile one takes longer than all the rest.
pub fn kind(random: &mut Rng) -> Rules {
    match random.u8(..250) {
        0..112 => variable,
        112..190 => array,
        190..232 => record,
        232..246 => vector,
        246..249 => map,
        _ => set,
    }
}

pub fn routes(rule: &str) -> Option<Rule> {
    Some(match rule {
        "digit" => Any("1|2|3|4|5|7"),
        "index" => Any("0|0|1"),
        "amount" => Few("%digit%|%digit%|%digit%|(%get=store% + 1)"),
        "store" => Shared(":= %new%"),
        "state" => Any("%get=store%"),
        "read" => Any("%get=store%|%get=route%"),
        "write" => Few("%put=store%|%put=store%|%put=route%|%put=route%|%put=route%|\
             %writer%|%writer% ()|%poke=route%|%switch% <- %new%|%switch% <- %store%|\
             %actor%: act|%actor%: act|(%actor% <- %agent% (*Act (%put=route%)), %actor%: act)|\
             %stepper%|%late%|%late% ()|($w# = %route%, %put:w#%)|[1, 2] {%put=route%}"),
        "route" => Few("%store%|%alias%|%pointer%->|%pointer%->|%switch%->|%switch%->|\
             (%owner%: part)->|(%shelf% [%index%])->|%identity=store%->"),
        "alias" => Shared(":- %store%|:- %pointer%->"),
        "pointer" => Shared(
            ":= (%type%)` link (= %store%)|:= (%type%)` link (= %route%)|\
             := (%type%)` link (%get=store% > 3? = %route%. = %store%)",
        ),
        "switch" => Shared(":= (%type%)` variable (= %store%)"),
        "owner" => Shared(
            ":= void (Part := (%type%)` link (= %store%))|\
             := void (Part := (%type%)` variable (= %route%))",
        ),
        "shelf" => Shared(
            ":= (%type%)` array [[%store%, %route%]]|:= (%type%)` row [[%store%, %store%]]|\
             := 2~(%type%)` duplicates _of [%store%]",
        ),
        "identity" => Callee(":=> (%type%)` link (Arg# := (%type%)` link = %store%. = arg#->)"),
        "poke" => Callee(":=> void (\nArg# := (%type%)` link = %new%\n%put:arg#->%\n)"),
        "writer" => Shared(":= void (%put=route%)|:= void (%get=store% < 6? %put=route%)"),
        "stepper" => Shared(":= integer ({\n%put=route%; void\n<< 1...\n})"),
        // These write at their first reading only.
        "late" => Shared(
            ":= integer` variable (%put=route%. = 1)|\
             := void (Once := (integer (%put=route%. = 1))>>. Once)",
        ),
        "agent" => Sole("::=> void (Act := void (print \"a\"))"),
        "actor" => Shared(
            ":= %agent%` variable (= %agent% (*Act (%put=route%)))|\
             := %agent%` variable (%get=store% > 2? = %agent% (). = %agent% (*Act (%put=store%)))",
        ),
        _ => return None,
    })
}

fn variable(rule: &str) -> Option<Rule> {
    Some(match rule {
        "type" => Any("integer` variable"),
        "new" => Any("(``%digit%)|(``%digit%)|(integer` variable [= %digit% + 1])"),
        "get" => Any("@"),
        "put" => Few("@ +<< 1|@ +<< %amount%|@ << %amount%|@ <- %digit%|@ *<< 2|\
             ($t# = @->, @ <- t# + 1)"),
        _ => return None,
    })
}

fn array(rule: &str) -> Option<Rule> {
    Some(match rule {
        "type" => Any("integer` array"),
        "new" => Any("(integer` array [[%digit%, 6]])|(2~integer` duplicates _of [%digit%])"),
        "get" => Few("(@ [0])|(@ [%index%])|(@: as row [%index%])|(%view% [%index%])|\
             (%total:@%)|((integer` row [= @]) [0])"),
        "view" => Shared(
            ":= %store%: as row|:= %store%: as row>>|:= %store%>>|:= integer` row (= %store%)|\
             := integer` array (= %store%)",
        ),
        "total" => Any("integer ($t# = ``0. @ {t# +<< it}. = t#)"),
        "put" => Few("@ [0] +<< 1|@ [%index%] +<< %amount%|@ [%index%] << %amount%|\
             @ [%index%] <- %digit%|[%digit%, 9]: copy _to [@]|@: copy [1...2) to [@]|\
             ($l# = `@, $e# = l#->>>, e# [0] +<< 1)|($e# = @ [%index%], e# +<< 2)"),
        _ => return None,
    })
}

fn record(rule: &str) -> Option<Rule> {
    Some(match rule {
        "type" => Any("%account%"),
        "account" => Sole(
            "::=> void (\nBalance := ``1\nTwin :- balance\nDouble := balance * 2\n\
             Notes := integer` array [[2]]\nRaise := void (Balance +<< 1)\n)",
        ),
        "new" => Any("(%account% ())|(%account% (Balance = %digit%))|\
             (%account% (*Raise (Notes [0] +<< 1). Double = notes [0] + balance))"),
        "get" => Few("(@: balance)|(@: double)|(@: double)|(@: twin)|(@: double + @: notes [0])"),
        "put" => Few("@: balance +<< 1|@: twin +<< %amount%|@: raise|@: raise|\
             (@: notes [0] +<< 1, @: balance << @: notes [0] + 1)"),
        _ => return None,
    })
}

fn vector(rule: &str) -> Option<Rule> {
    Some(match rule {
        "type" => Any("integer` vector"),
        "new" => Any("(integer` vector [[%digit%, 6, 8]])"),
        "get" => Few("(@: size)|(@ [%index%])|(@ [@: size - 1])|\
             (integer ($t# = ``0. @ {t# +<< it}. = t#))"),
        "put" => Few("@: add [%digit%]|@: add [%digit%]|@ [%index%] +<< %amount%|@: pop|\
             @: insert [%digit%] at [0]|@: remove [0]|(@: clear, @: add [%digit%])"),
        "in collection" => Any("$p# = integer` vector ()\np#: add [@]; void\n\
             $y# = p# [0]\n%uses:y#%"),
        "taken" => Any("(%store%: pop)"),
        _ => return None,
    })
}

fn map(rule: &str) -> Option<Rule> {
    Some(match rule {
        "type" => Any("(integer, integer)` map"),
        "new" => Any("((integer, integer)` map (Default = 0))"),
        "get" => Few("(@ [%index%])|(@ [%index%])|(@: size)|\
             (integer (@: has [%index%]? = 1. = 0))|\
             (integer ($t# = ``0. @ {t# +<< it: value}. = t#))"),
        "put" => Few("@ [%index%] +<< %digit%|@ [%index%] +<< 1|@ [@: size] <- %digit%|\
             (@: remove [0]; @ [0] << 4)"),
        "in collection" => Any("$p# = %new%\np# [1] <- @; void\n$y# = p# [1]\n%uses:y#%"),
        "missing" => Any("(((integer, integer)` map ()) [1])"),
        _ => return None,
    })
}

fn set(rule: &str) -> Option<Rule> {
    Some(match rule {
        "type" => Any("integer` set"),
        "new" => Any("(integer` set ())"),
        "get" => Few("(@: size)|(integer (@: has [%index%]? = 1. = 0))"),
        "put" => Few("@: add [@: size]|(@: remove [0]; @: add [0])"),
        _ => return None,
    })
}
