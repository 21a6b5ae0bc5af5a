# Like islands that never exchange members.
name: isolated
