"""Networks as files and as other libraries hold them. All of it deals in `PlainNetwork`s."""
