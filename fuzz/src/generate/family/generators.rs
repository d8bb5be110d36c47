//! Generators that are requested from several places, passed on, stored, and entered again.

use crate::generate::grammar::Rule::{self, Any, Callee, Few, Own, Shared};

pub fn rules(rule: &str) -> Option<Rule> {
    Some(match rule {
        "trial" => Any("%requests=series%|$g# = %generator%\n%requests:g#%|\
             $g# = %generator%\n%requests:g#%|$g# = %filter=generator%\n%requests:g#%|\
             ``0 $ i# {\n$g# = %generator%\n%requests:g#%i# +<< 1\ni# < 2?..\n}\n"),
        "series" => Shared(":= %generator%|:= %generator%|:= %filter=generator%"),
        "requests" => Any("%show:@%%request:@%%show:@%|%request:@%%request:@%%show:@%|\
             %request:@%%step%%request:@%"),
        "request" => Few("%show:@%%show:@%|%use:@%|%use:@%|@; void\n|\
             ``0 $ i# {\n$v# = (@ + 0)>>, i# < 4? print [v#], i# +<< 1...\n}\n|\
             $f# = %filter:@%\n%show:f#%%show:@%%request:f#%|\
             $f# = %filter:@%\n$h# = %filter:f#%\n%show:h#%%show:f#%%show:h#%|\
             $f# = %filter:@%\n$h# = %filter:@%\n%show:f#%%show:h#%%show:f#%|\
             $h# = @ ()\n%show:h#%%show:@%%show:h#%|$h# = \\\\@\n%show:h#%%show:h#%|\
             $h# = @>>? print [h#] [h#]; void\n|\
             %stored:@%|%read% > 2? (\n%stored:@%)\n|$x# = @ + 1\n%uses:x#%|\
             $l# = integer` link (= @ ())\n%show:l#%%show:l#%|%reentry:@%"),
        "generator" => Any("(integer (\n%body%))|(integer (\n%body%))|%producer=formula%"),
        "producer" => Callee(
            ":=> integer (\nArg# := integer` link = 0\n%loop:arg#%)|\
             :=> integer (\nArg# := integer` link = 0\n<< arg#\n%step%<< arg#\n= arg#\n)",
        ),
        "body" => Few("%loop=digit%|%loop=read%|<< 1\n<< %read%\n%step%<< %read%\n|\
             $x# = %formula%\n<< x#\n<< x#\n%step%<< x#\nprint \"t\"\n|\
             $x# = (%read% + 0)>>\n$v# = ``1\n<< x#\nv# +<< x#\n<< v#\nv# +<< 1\n= v#\n|\
             $o# = %new%\n{\n<< %get:o#%\n%put:o#%; void\n...\n}\n|\
             << 1\n%read% > 3\n<< 2\nprint \"t\"\n%read% > 5\n<< 3\n|\
             (<< 1, %read% > 3, << 2); << 3\n<< 12 / (%read% - 2); << 4\n|\
             ``0 $ i# {\n``0 $ j# {\n<< i# * 10 + j#\nj# +<< 1\nj# < 2?..\n}\n\
             i# +<< 1\ni# < 2?..\n}\n|\
             $inner# = %generator%\n<< inner#\n<< inner# + inner#\n{\n<< inner#...\n}\n|\
             ``0 $ i# {\n$inner# = %generator%\n<< inner#\n<< inner# + i#\ni# +<< 1...\n}\n|\
             $v# = ``0\n$x# = %repeated:v#%\n{\n<< x#\nv# +<< 1\n<< x# + x#...\n}\n"),
        "loop" => Any("``0 $ n# {\nn# +<< 1\n<< n# * 10 + @...\n}\n|\
             ``0 $ n# {\nn# < 3? << n# + @, n# +<< 1...\n}\nprint \"t\"\n|\
             $a# = ``0\n$b# = ``1\n{\n<< a#\n$c# = (a# + b# + @)>>\na# << b#, b# << c#...\n}\n|\
             ``0 $ n# {\nn# +<< 1\nn# <> 2\n<< @ + n#...\n}\n|\
             ``0 $ n# {\n<< @\nn# +<< 1\nn# <> 2\n%step%...\n}\n"),
        "filter" => Callee(
            ":=> integer (\nArg# := integer` link = 0\n{\n<< arg# * 2...\n}\n)|\
             :=> integer (\nArg# := integer` link = 0\n{\n$v# = (arg# + 0)>>\n\
             << v#\n<< v# + 1...\n}\n)|\
             :=> integer (\nArg# := integer` link = 0\n$s# = ``0\n{\ns# +<< arg#\n<< s#...\n}\n)|\
             :=> integer (\nArg# := integer` link = 0\n$g# = arg#->\n{\ng#\n<< g#; << -1...\n}\n)|\
             :=> integer (\nArg# := integer` link = 0\n\
             ``0 $ n# {\nn# +<< 1\nn# < 6\n$v# = (arg# + 0)>>\nv# > 3? << v#\n...\n}\n)",
        ),
        // The generator requests itself while it runs, until the fuel is spent.
        "reentry" => {
            Any("$me# = %slot%\n$fuel# = %fuel%\n$g# = integer (\n$v# = ``0\n%opening%{\n\
             v# +<< 1\n$x# = (v# * 10)>>\nfuel# > 0? fuel# -<< 1, print \"<\" [me#] \">\"; void\n\
             << x# + v#\n<< @; << v#...\n}\n)\nme# <- g#\n%show:g#%%show:me#%%show:g#%%show:g#%")
        }
        "opening" => Any("|<< 0\n"),
        "fuel" => Own(":= ``1|:= ``2|:= ``3"),
        _ => return None,
    })
}
