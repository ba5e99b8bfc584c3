# An instruction of every length, and every kind of table that stands among instructions. After
# each group comes a use of a string, so that a wrong length shows.
.class public final Lcom/acme/Formats;
.super Landroid/app/Application;
.implements Ljava/lang/Runnable;
.implements Lcom/acme/Marker;

.field static first:I
.field public second:[Ljava/lang/String;

.method static constructor <clinit>()V
    .registers 1
    const-string v0, "always"
    invoke-static {v0}, Ljava/lang/System;->loadLibrary(Ljava/lang/String;)V
    :try
    const-string/jumbo v0, "optional"
    invoke-static/range {v0 .. v0}, Ljava/lang/System;->loadLibrary(Ljava/lang/String;)V
    :end
    .catch Ljava/lang/Exception; {:try .. :end} :end
    .catch Ljava/lang/UnsatisfiedLinkError; {:try .. :end} :end
    .catchall {:try .. :end} :end
    return-void
.end method

.method public native outside(IJ[[Z)Ljava/lang/Object;
.end method

.method public run()V
    .registers 300
    nop
    move v0, v1
    move/from16 v0, v299
    move/16 v298, v299
    move-wide/16 v296, v294
    move-object/16 v298, v299
    const-string v0, "moves"
    const/4 v0, 1
    const/16 v0, 0x1a
    const v0, 0x1a001a
    const/high16 v0, 0x1a0000
    const-wide/16 v0, 0x1a
    const-wide/32 v0, 0x1a001a
    const-wide v0, 0x1a001a001a001aL
    const-wide/high16 v0, 0x1a000000000000L
    const-class v0, Lcom/acme/Formats;
    const-string v0, "constants"
    monitor-enter v0
    check-cast v0, Lcom/acme/Marker;
    instance-of v0, v1, Lcom/acme/Marker;
    array-length v0, v1
    new-instance v0, Lcom/acme/Formats;
    new-array v0, v1, [I
    filled-new-array {v0, v1}, [I
    filled-new-array/range {v0 .. v6}, [I
    fill-array-data v0, :array
    const-string v0, "objects"
    goto :next
    goto/16 :next
    goto/32 :next
    :next
    packed-switch v0, :packed
    sparse-switch v0, :sparse
    cmp-long v0, v2, v4
    if-eq v0, v1, :next
    if-lez v0, :next
    aget v0, v1, v2
    aput-short v0, v1, v2
    iget-object v0, v1, Lcom/acme/Formats;->second:[Ljava/lang/String;
    sput v0, Lcom/acme/Formats;->first:I
    invoke-virtual {v0}, Lcom/acme/Formats;->run()V
    invoke-interface/range {v0 .. v0}, Ljava/lang/Runnable;->run()V
    neg-int v0, v1
    int-to-short v0, v1
    add-int v0, v1, v2
    rem-double v0, v2, v4
    add-int/2addr v0, v1
    rem-double/2addr v0, v2
    add-int/lit16 v0, v1, 0x1a
    ushr-int/lit8 v0, v1, 0x1a
    invoke-polymorphic {v0}, Ljava/lang/invoke/MethodHandle;->invoke([Ljava/lang/Object;)Ljava/lang/Object;, ()V
    const-string v0, "arithmetic"
    return-void

    :array
    .array-data 1
        0x1at 0x0t 0x1at
    .end array-data
    const-string v0, "array"
    :packed
    .packed-switch 0x1a
        :next
        :next
    .end packed-switch
    const-string v0, "packed"
    :sparse
    .sparse-switch
        0x1a -> :next
    .end sparse-switch
    const-string v0, "sparse"
    throw v0
.end method
