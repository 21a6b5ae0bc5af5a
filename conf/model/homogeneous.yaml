# Like islands with migration: the ATM paper's model 1.
name: homogeneous
