//! What reading a description needs of the VM.

/// The value of an object.
pub enum Content<Object> {
    /// It has none but being true.
    Void,
    /// It is an integer.
    Integer(i64),
    /// It is a string.
    String(String),
    /// It is a link with this target.
    Link(Object),
}

/// The objects of a compiled description. Each method gives `None` if the VM's code fails.
pub trait Objects {
    /// Keeps an object alive.
    type Object;

    /// The module.
    fn root(&mut self) -> Option<Self::Object>;

    /// The named fields, in the order of their declarations.
    fn fields(&mut self, owner: &Self::Object) -> Option<Vec<(String, Self::Object)>>;

    /// One named field.
    fn field(&mut self, owner: &Self::Object, name: &str) -> Option<Self::Object>;

    /// Requests the value of an object.
    fn content(&mut self, object: &Self::Object) -> Option<Content<Self::Object>>;
}
