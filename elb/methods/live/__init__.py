"""The paper's methods as they run on a stream: handed one point at a time, in constant memory.

Only the harness runs these, for `mode=live`. matcher_kernels.py has what all of them share: the
buffer, the call for each point, and the verifier. live_elb.py and live_msm.py have the two filters.
The names are the paper's: the pattern has n points, and is cut into N blocks of w.
"""
