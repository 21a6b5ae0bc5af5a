# Islands with their own weights, encodings or settings: the ATM paper's model 2.
name: heterogeneous
