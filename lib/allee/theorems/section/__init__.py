"""What `conditions` derives: a paper's section on existence and stability. `writing.write` is the way in."""
