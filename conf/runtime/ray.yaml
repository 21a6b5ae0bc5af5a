# Each island is a Ray actor.
name: ray
address: null  # by default $RAY_ADDRESS, or else an embedded Ray
cpus: null     # of the embedded Ray; by default all
epoch: null    # the most generations between an island's reports
