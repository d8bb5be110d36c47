//! What an RPL file is lowered to.

use o42a_compiler::rpl::Purpose;

use crate::translate;

#[test]
fn statics_become_typed_fields() {
    let source = "static Window {
            max_width: 640, title: Night shift, scales: 1-2, mixed: [1, a], grid: [[1], [2]]
            wrap_at: @this.max_width, first: @this.scales[0], lost: @Window.absent
            static { static Border { of: @Window, bytes: @Frame.size } }
        }
        bin Frame { size: 2 bytes }";
    insta::assert_snapshot!(translate(source, Purpose::Module).outline.unwrap());
}

#[test]
fn a_description_keeps_its_names_and_opens_what_needs_a_file() {
    let source = "static Const { n: 2 }
        data Head { xs: [@Len, @Const.n] }
        number Len {}
        bin Body { size: @Len.data }";
    insta::assert_snapshot!(translate(source, Purpose::Description).outline.unwrap());
}
