# Each island is a thread of this process.
name: inline
epoch: null
