//! Static objects: their layers, members, adapters and type parameters, and the paths to them.
//!
//! The outcomes of the queries about a body are kept here too, whichever layer works them out.

mod adapter;
mod body;
mod derivation;
mod describe;
mod member;
mod object;
mod parameter;
mod path;
mod table;
mod type_argument;

pub use adapter::{adapter_in, adapter_interface, find_adapter, is_adapter_link};
pub use body::{
    construct, context_of, denoted, force, head, home, is_abstract, is_inside_open, is_open,
    is_prototype, members, plan,
};
pub use derivation::{derives, fits, most_derived, without_arguments};
pub use describe::{
    code, describe, describe_both, describe_value, is_built_in, listed, nearest_field, place,
    short_text, show_declaration, spelling, text, title, type_name, value_name, value_type_name,
};
pub use member::{Access, find_member, is_visible, key, member};
pub use object::{
    base, evaluate, field, field_bodies, global, guarded, home_object, kind, layers, loaded_member,
    root_key, root_type, shape,
};
pub use parameter::{
    content_key, evaluate_setting, interface, item_type, link_depth, parameter, parameters,
    settings,
};
pub use path::{
    adapter_of, as_parameter, dereference, fixed, force_object, global_reference, member_of,
    named_root, refer, require_macro, root_reference, void,
};
pub use table::{Objects, Origin, Type, TypeSource, Types};
pub use type_argument::{add_type, evaluate_type, force_type, type_arguments, typed_head};
